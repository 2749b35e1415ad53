package dev.haechi.qos.monitor;

import dev.haechi.qos.monitor.rules.Ceiling;
import dev.haechi.qos.monitor.rules.Latencies;

/** What one tenant got, in this period and in all before it, and the verdict on each period. */
final class Ledger {
  /** Reports lag by a few ticks, so a period's count can be this much short of the truth. */
  private static final double MET = 0.98;

  private static final double AT_LIMIT = 0.95;
  private static final int CALLS_TO_JUDGE_TARGET = 10;
  private static final double WELL_USED = 0.9;
  private static final int PERIODS_BEFORE_ALERT = 5;

  /**
   * A tenant with tokens in hand is short only if it had a backlog for this part of the period. One
   * that rests more often has caught up each time, and so got all that it asked for.
   */
  private static final double UNBROKEN = 0.95;

  /** The most of a gap between two ticks that counts for a backlog which is new. */
  private static final double UNWATCHED_SECONDS = 0.01;

  final Latencies latencies = new Latencies();

  private boolean wasBacklogged;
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
  private long latencyP99Ns;
  private long slowPeriods;
  private boolean targetTooLow;
  private Verdict verdict = Verdict.IDLE;

  /** The demand of a tenant that got a rate, and was refused tokens for a part of the time. */
  static double demand(double rate, double waitingPart, double capacity) {
    return Math.max(rate, Math.min(capacity, (rate + waitingPart) * (1 + waitingPart)));
  }

  void spend(double tokens, long nsWaited) {
    spent += tokens;
    waitedNs += nsWaited;
  }

  void pass(double elapsedSeconds, boolean backlogged, boolean waiting) {
    // After a stall of the whole host everybody has a backlog, which says nothing about the stall.
    double seconds = wasBacklogged ? elapsedSeconds : Math.min(elapsedSeconds, UNWATCHED_SECONDS);
    wasBacklogged = backlogged;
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
    return pressed(seconds) && waitingSeconds < seconds / 2;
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
   * @param alone whether no other tenant spent anything
   */
  void close(Tenant tenant, double seconds, double deliverable, double capacity, boolean alone) {
    double promised = tenant.reservation * seconds;
    latencyP99Ns = latencies.percentileNs(1 - Ceiling.MISSED);
    verdict = judge(tenant, seconds, deliverable);
    if (!verdict.missed() && missedTarget(tenant, seconds)) {
      verdict = Verdict.SLOW;
      slowPeriods++;
    }
    // A stall moves only the tail. A target that is too low is missed by the usual call of a tenant
    // that is alone, and beside others even by the luckiest.
    targetTooLow =
        verdict == Verdict.SLOW
            && latencies.calls() >= CALLS_TO_JUDGE_TARGET
            && latencies.percentileNs(alone ? 0.5 : Ceiling.MISSED) > tenant.policy.latencyNs();
    latencies.clear();
    if (promised > 0 && verdict.missed()) {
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
        underusedPeriods >= PERIODS_BEFORE_ALERT,
        latencyP99Ns,
        slowPeriods,
        targetTooLow);
  }

  /** Whether it was backlogged throughout this period. */
  boolean pressed(double seconds) {
    return backloggedSeconds >= UNBROKEN * seconds;
  }

  private boolean missedTarget(Tenant tenant, double seconds) {
    return tenant.hasTarget()
        && latencyP99Ns > tenant.policy.latencyNs()
        && !Ceiling.overAsked(spent, tenant.reservation * seconds, waitingSeconds / seconds);
  }

  private Verdict judge(Tenant tenant, double seconds, double deliverable) {
    boolean waitedMostly = waitingSeconds > backloggedSeconds / 2;
    boolean pressed = waitedMostly ? backloggedSeconds > seconds / 2 : pressed(seconds);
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
