package dev.haechi.qos.monitor;

/** What one tenant got, in this period and in all before it, and the verdict on each period. */
final class Ledger {
  /** Reports lag by a few ticks, so a period's count can be this much short of the truth. */
  private static final double MET = 0.98;

  private static final double AT_LIMIT = 0.95;
  private static final double WELL_USED = 0.9;
  private static final int PERIODS_BEFORE_ALERT = 5;

  private double spent;
  private double backloggedSeconds;
  private double waitingSeconds;

  private double completed;
  private double fromReservation;
  private long waitedNs;
  private long backloggedNs;
  private long missedPeriods;
  private int underusedPeriods;
  private double rate;
  private double demand;
  private Verdict verdict = Verdict.IDLE;

  /** The demand of a tenant that got a rate, and was refused tokens for a part of the time. */
  static double demand(double rate, double waitingPart, double capacity) {
    return Math.max(rate, Math.min(capacity, (rate + waitingPart) * (1 + waitingPart)));
  }

  void spend(double tokens, long nsWaited) {
    spent += tokens;
    waitedNs += nsWaited;
  }

  void pass(double seconds, boolean backlogged, boolean waiting) {
    backloggedSeconds += backlogged ? seconds : 0;
    backloggedNs += backlogged || waiting ? Math.round(seconds * 1e9) : 0;
    waitingSeconds += waiting ? seconds : 0;
  }

  /** The tokens spent in this period. */
  double spent() {
    return spent;
  }

  /** The rate in the last whole period. */
  double rate() {
    return rate;
  }

  /** The whole tokens spent since the start. */
  long completed() {
    return Math.round(completed + spent);
  }

  /** Whether it was backlogged for most of this period, and seldom for want of tokens. */
  boolean pressedFreely(double seconds) {
    return backloggedSeconds > WELL_USED * seconds && waitingSeconds < seconds / 2;
  }

  long waitedNs() {
    return waitedNs;
  }

  long backloggedNs() {
    return backloggedNs;
  }

  Verdict verdict() {
    return verdict;
  }

  double backloggedSeconds() {
    return backloggedSeconds;
  }

  /**
   * Ends a period.
   *
   * @param deliverable the part of the backlogged tenants' reservations that the node can deliver
   */
  void close(Tenant tenant, double seconds, double deliverable, double capacity) {
    double promised = tenant.reservation * seconds;
    verdict = judge(tenant, seconds, deliverable);
    if (promised > 0 && (verdict == Verdict.NODE_SHORT || verdict == Verdict.CLIENT_BOUND)) {
      missedPeriods++;
    }
    boolean underused = spent < WELL_USED * promised && verdict != Verdict.NODE_SHORT;
    underusedPeriods = underused ? Math.min(underusedPeriods + 1, PERIODS_BEFORE_ALERT) : 0;
    rate = spent / seconds;
    demand = demand(rate, Math.min(1, waitingSeconds / seconds), capacity);
    completed += spent;
    fromReservation += Math.min(spent, promised);
    spent = 0;
    backloggedSeconds = 0;
    waitingSeconds = 0;
  }

  TenantStatus status(Tenant tenant, double periodSeconds) {
    long all = completed();
    long reserved =
        Math.round(fromReservation + Math.min(spent, tenant.reservation * periodSeconds));
    return new TenantStatus(
        tenant.policy,
        tenant.clients.size(),
        all,
        reserved,
        all - reserved,
        Math.round(rate),
        Math.round(demand),
        waitedNs,
        verdict,
        missedPeriods,
        underusedPeriods >= PERIODS_BEFORE_ALERT);
  }

  private Verdict judge(Tenant tenant, double seconds, double deliverable) {
    boolean waitedMostly = waitingSeconds > backloggedSeconds / 2;
    boolean pressed = backloggedSeconds > seconds / 2;
    if (waitingSeconds > 0 && spent + 1 >= AT_LIMIT * tenant.limit * seconds) {
      return Verdict.LIMITED;
    }
    if (spent > 0 && spent + 1 >= MET * tenant.reservation * seconds) {
      return Verdict.MET;
    }
    double due = tenant.reservation * backloggedSeconds;
    if (!pressed || (spent > 0 && spent + 1 >= MET * due)) {
      return Verdict.IDLE;
    }
    boolean shrunkLikeTheRest = deliverable < 1 && spent >= 0.8 * deliverable * due;
    return waitedMostly || shrunkLikeTheRest ? Verdict.NODE_SHORT : Verdict.CLIENT_BOUND;
  }
}
