package dev.haechi.server.net;

import dev.haechi.protocol.qos.QosTerms;
import dev.haechi.qos.engine.QosEngine;
import dev.haechi.qos.engine.Wallet;

/** The QoS engine of a tcp session. It runs on the node, so no client can alter it. */
final class TcpTokens {
  final QosTerms terms;
  final QosEngine engine;
  final Wallet wallet;

  private final EventLoop loop;
  private final Alarm alarm = new Alarm(this::poll);
  private boolean closed;

  @SuppressWarnings("FutureReturnValueIgnored") // Nothing waits for a doorbell.
  TcpTokens(QosTerms terms, Sessions node, long session) {
    this.terms = terms;
    this.loop = node.loop;
    this.engine =
        new QosEngine(
            terms,
            node.tokenVerbs,
            System::nanoTime,
            () -> node.monitor.wake(session),
            () -> node.loop.set(alarm, 0));
    this.wallet = engine.newWallet();
  }

  void close() {
    closed = true;
    engine.close();
  }

  private void poll() {
    long waitNs = closed ? QosEngine.IDLE : engine.poll();
    if (waitNs != QosEngine.IDLE) {
      loop.set(alarm, waitNs);
    }
  }
}
