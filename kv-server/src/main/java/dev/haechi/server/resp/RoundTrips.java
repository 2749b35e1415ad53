package dev.haechi.server.resp;

import dev.haechi.qos.engine.QosEngine;
import dev.haechi.server.execute.Account;

/**
 * Times a connection's round trips as the node sees them: from the first request that it reads to
 * the last reply before its input is empty. A pipeline is thus one call, as a batch is.
 */
final class RoundTrips {
  /** What a round trip takes beyond the node's own part. */
  private static final long NETWORK_NS = 100_000;

  private long arrivedNs;
  private long answeredNs;
  private long lastTookNs;
  private boolean usedKeys;

  void onRequest(Command command) {
    arrivedNs = arrivedNs == 0 ? System.nanoTime() : arrivedNs;
    usedKeys |= command.keys != null;
  }

  /** No whole request is left. A pool's pings do not count towards the tenant's latency. */
  void onAllAnswered(Account account) {
    if (arrivedNs != 0) {
      answeredNs = System.nanoTime();
      lastTookNs = answeredNs - arrivedNs;
      arrivedNs = 0;
    }
    if (usedKeys) {
      account.noteLatency(lastTookNs);
      usedKeys = false;
    }
  }

  boolean cameStraightBack() {
    return QosEngine.cameStraightBack(arrivedNs - answeredNs, lastTookNs + NETWORK_NS);
  }
}
