package dev.haechi.qos.engine;

import dev.haechi.protocol.qos.ClientPage;
import dev.haechi.protocol.qos.Cost;

/**
 * The tokens that a client makes for itself, at the rate that a monitor left it before it fell
 * silent.
 */
final class FallbackTokens {
  /** Unused time that may be made up for. More would break a limit's window. */
  private static final double SAVED_PERIODS = 0.02;

  private final MonitorLink link;
  private final long periodNs;
  private double units;
  private long accruedNs;

  FallbackTokens(MonitorLink link, long periodNs, long nowNs) {
    this.link = link;
    this.periodNs = periodNs;
    this.accruedNs = nowNs;
  }

  /** The monitor is there, so no time counts. */
  void rest(long nowNs) {
    units = 0;
    accruedNs = nowNs;
  }

  long draw(long nowNs, long wanted) {
    double perNs = perNs();
    units =
        Math.min(
            Cost.TOKEN + perNs * periodNs * SAVED_PERIODS, units + perNs * (nowNs - accruedNs));
    accruedNs = nowNs;
    long drawn = Math.min(wanted, ((long) (units / Cost.TOKEN)) * Cost.TOKEN);
    units -= drawn;
    link.noteSelfGranted(drawn);
    return drawn;
  }

  long nsUntil(long wanted) {
    double perNs = perNs();
    return perNs == 0 ? periodNs : (long) ((Math.max(wanted, Cost.TOKEN) - units) / perNs);
  }

  private double perNs() {
    return Math.max(0, link.word(ClientPage.FALLBACK)) / 1e9;
  }
}
