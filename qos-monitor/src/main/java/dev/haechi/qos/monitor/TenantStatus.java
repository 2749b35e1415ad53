package dev.haechi.qos.monitor;

/**
 * One tenant's figures. Totals are since the node started, and rates are tokens a second.
 *
 * @param completed all tokens spent: {@code fromReservation + fromPool}
 * @param rate in the last whole period
 * @param demand what it would have used in that period; an estimate if it had to wait
 * @param waitedNs the time during which a client had a caller without a token, summed over clients
 * @param missedPeriods the periods in which it was backlogged and fell short of its reservation
 * @param overReserved whether it has left a good part of its reservation unused for five periods
 * @param latencyP99Ns of the calls that its clients timed in the last whole period; 0 with none
 * @param slowPeriods the periods whose verdict was {@link Verdict#SLOW}
 * @param targetTooLow whether it was slow in the last one although nobody else used the node
 */
public record TenantStatus(
    TenantPolicy policy,
    int clients,
    long completed,
    long fromReservation,
    long fromPool,
    long rate,
    long demand,
    long waitedNs,
    Verdict verdict,
    long missedPeriods,
    boolean overReserved,
    long latencyP99Ns,
    long slowPeriods,
    boolean targetTooLow) {}
