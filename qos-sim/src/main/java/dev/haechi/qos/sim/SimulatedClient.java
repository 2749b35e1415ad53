package dev.haechi.qos.sim;

import dev.haechi.fabric.Verbs;
import dev.haechi.protocol.qos.Cost;
import dev.haechi.protocol.qos.QosTerms;
import dev.haechi.qos.engine.QosEngine;
import dev.haechi.qos.engine.Wallet;
import java.util.function.LongSupplier;

/** A caller with a real engine. It pays for each operation as the NIC gets to it. */
final class SimulatedClient {
  private static final double EPSILON = 1e-9;

  final Arrivals arrivals;
  private final QosEngine engine;
  private final Wallet wallet;
  private final int cost;
  private final long stallFromNs;
  private final long stallToNs;
  private long pollAtNs = Long.MAX_VALUE;
  private long retryAtNs;
  private double unserved;
  private double allowance;
  private long completed;
  private boolean calledInStep;

  SimulatedClient(
      Load load,
      boolean stalls,
      Arrivals arrivals,
      QosTerms terms,
      Verbs verbs,
      LongSupplier clock,
      Runnable doorbell) {
    this.arrivals = arrivals;
    this.cost = load.cost();
    this.stallFromNs = stalls ? load.stallFromNs() : 0;
    this.stallToNs = stalls ? load.stallToNs() : 0;
    this.engine = new QosEngine(terms, verbs, clock, doorbell, () -> pollAtNs = 0);
    this.wallet = engine.newWallet();
  }

  /**
   * Begins a step in which it can move this many tokens, and says whether it has work for the NIC.
   */
  boolean beginStep(long nowNs, double tokens) {
    allowance = tokens;
    return !stalled(nowNs) && (unserved > 0 || (arrivals.queued() > 0 && nowNs >= retryAtNs));
  }

  /** Pays for one operation of a {@link Caller} and puts it at the NIC, unless it has to wait. */
  boolean call(long nowNs) {
    calledInStep = true;
    if (stalled(nowNs) || nowNs < retryAtNs || !pay(nowNs)) {
      return false;
    }
    unserved += cost;
    return true;
  }

  /** The tokens of its operations at the NIC. */
  double unserved() {
    return unserved;
  }

  /** Uses up to this many tokens' worth of the NIC's time, and returns how many it used. */
  double serve(long nowNs, double offer) {
    double budget = Math.min(offer, allowance);
    double left = budget;
    if (unserved > 0) {
      left -= work(left);
    }
    if (left > EPSILON && nowNs >= retryAtNs) {
      long started =
          start(nowNs, Math.min(arrivals.queued(), (long) Math.ceil(left / cost - EPSILON)));
      if (started > 0) {
        completed += (started - 1) * cost;
        left -= (double) ((started - 1) * cost);
        unserved = cost;
        left -= work(left);
      }
    }
    allowance -= budget - left;
    return budget - left;
  }

  /** Ends a step in which the NIC served each operation at {@code opRate} tokens a second. */
  void endStep(long nowNs, long stepNs, double opRate) {
    if (stalled(nowNs)) {
      return;
    }
    if (unserved == 0) {
      wallet.done();
    }
    long serviceNs = (long) (cost / opRate * 1e9);
    arrivals.takeWaits(steps -> engine.noteLatency(steps * stepNs + serviceNs));
    engine.noteRequest(arrivals.queued() > 0 || calledInStep);
    calledInStep = false;
    if (nowNs >= pollAtNs) {
      long nextNs = engine.poll();
      pollAtNs = nextNs == QosEngine.IDLE ? Long.MAX_VALUE : nowNs + nextNs;
    }
  }

  /** The tokens of all operations that have finished. */
  long completed() {
    return completed;
  }

  private long start(long nowNs, long most) {
    long started = 0;
    while (started < most && pay(nowNs)) {
      started++;
    }
    arrivals.start(started);
    return started;
  }

  private boolean pay(long nowNs) {
    long retryNs = wallet.take(cost * Cost.TOKEN, 0);
    if (retryNs > 0) {
      retryAtNs = nowNs + Math.min(retryNs, engine.recheckNs());
    }
    return retryNs == 0;
  }

  private double work(double tokens) {
    long unfinished = unfinished();
    double done = Math.min(tokens, unserved);
    unserved = unserved - done < EPSILON ? 0 : unserved - done;
    completed += (unfinished - unfinished()) * cost;
    return done;
  }

  private long unfinished() {
    return (long) Math.ceil(unserved / cost);
  }

  private boolean stalled(long nowNs) {
    return nowNs >= stallFromNs && nowNs < stallToNs;
  }
}
