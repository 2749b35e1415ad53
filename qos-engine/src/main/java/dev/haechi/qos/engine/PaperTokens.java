package dev.haechi.qos.engine;

import dev.haechi.protocol.qos.ClientPage;
import dev.haechi.protocol.qos.Cost;
import dev.haechi.protocol.qos.PaperReport;
import dev.haechi.protocol.qos.PeriodTokens;
import dev.haechi.protocol.qos.PoolPage;
import dev.haechi.protocol.qos.QosTerms;

/**
 * The engine of the paper's section II-D: reservation tokens that arrive with each period and decay
 * across it, and then batches from the global pool.
 */
final class PaperTokens implements TokenSource {
  private final MonitorLink link;
  private final Wallets wallets;
  private final Pressure pressure;
  private final long pool;
  private final long periodNs;
  private final long tickNs;
  private int period = -1;
  private long reserved;
  private long reservationLeft;
  private long globalLeft;
  private long limitLeft;
  private long spentAtStart;
  private long emptyPoolSeenNs;
  private boolean lapsed;

  PaperTokens(MonitorLink link, Wallets wallets, Pressure pressure, QosTerms terms, long nowNs) {
    this.link = link;
    this.wallets = wallets;
    this.pressure = pressure;
    this.pool = terms.pool();
    this.periodNs = terms.periodNs();
    this.tickNs = QosTerms.tickNs(periodNs);
    this.emptyPoolSeenNs = nowNs - tickNs;
  }

  @Override
  public long draw(long nowNs, long wanted) {
    if (period < 0 || nowNs - link.exchangedNs() >= tickNs) {
      sync(nowNs);
    }
    long allowed = Math.min(wanted, limitLeft);
    if (reservationLeft + globalLeft < allowed
        && nowNs - emptyPoolSeenNs >= tickNs / 2
        && reservationLeft == 0
        && !link.lost()) {
      fetchBatch(nowNs);
    }
    long fromReservation = Math.min(allowed, reservationLeft);
    long fromPool = Math.min(allowed - fromReservation, globalLeft);
    reservationLeft -= fromReservation;
    globalLeft -= fromPool;
    limitLeft -= fromReservation + fromPool;
    return fromReservation + fromPool;
  }

  @Override
  public long known() {
    return Math.min(limitLeft, reservationLeft + globalLeft);
  }

  @Override
  public void giveBack(long units) {
    globalLeft += units;
    limitLeft += units;
  }

  @Override
  public void sync(long nowNs) {
    link.exchange(nowNs, 0);
    long reservedWord = link.word(ClientPage.RESERVED);
    long allowedWord = link.word(ClientPage.ALLOWED);
    int published = PeriodTokens.period(reservedWord);
    if (published != period && published == PeriodTokens.period(allowedWord)) {
      lapsed = period >= 0;
      period = published;
      reserved = PeriodTokens.tokens(reservedWord) * Cost.TOKEN;
      reservationLeft = reserved;
      globalLeft = 0;
      limitLeft = PeriodTokens.tokens(allowedWord) * Cost.TOKEN;
      spentAtStart = wallets.spent();
    }
    // The paper's counter X. Tokens decay for want of demand, not because the node is slow.
    double guaranteed = (double) reserved / Cost.TOKEN * leftNs(nowNs) / periodNs;
    if (pressure.quiet()) {
      reservationLeft = Math.min(reservationLeft, (long) Math.ceil(guaranteed) * Cost.TOKEN);
    }
    if (link.has(ClientPage.REPORTING)) {
      report();
    }
  }

  @Override
  public long nsUntil(long nowNs, long units) {
    // Converted tokens may reach the pool at any tick.
    return limitLeft <= 0 ? leftNs(nowNs) : tickNs;
  }

  @Override
  public boolean lapsed() {
    boolean was = lapsed;
    lapsed = false;
    return was;
  }

  private void fetchBatch(long nowNs) {
    long batch = Math.min(PoolPage.BATCH, (limitLeft - globalLeft + Cost.TOKEN - 1) / Cost.TOKEN);
    // Read before the FAA: a later value could cover a claim that found the pool empty.
    long granted = link.read(pool + PoolPage.GRANTED);
    long before = link.fetchAndAdd(pool + PoolPage.CLAIMED, batch, granted);
    long won = Math.min(batch, granted - before);
    if (won <= 0) {
      emptyPoolSeenNs = nowNs;
      return;
    }
    globalLeft += won * Cost.TOKEN;
    report();
  }

  private void report() {
    long completed = (wallets.spent() - spentAtStart) / Cost.TOKEN;
    long residual = (reservationLeft + globalLeft) / Cost.TOKEN;
    link.post(ClientPage.REPORT, PaperReport.of(period, residual, completed));
  }

  private long leftNs(long nowNs) {
    return Math.max(0, link.word(ClientPage.LEFT_NS) - (nowNs - link.beatSeenNs()));
  }
}
