package dev.haechi.qos.monitor;

import java.util.Map;

/**
 * A node's QoS at one moment. Rates are tokens a second.
 *
 * @param capacity the configured capacity, or the estimate under {@code auto}
 * @param estimate what the node is thought to deliver, at most a configured capacity
 * @param admissible what all reservations together may come to
 * @param reserved what they do come to
 * @param periods the periods that have ended
 * @param fairness in the last whole period: see {@link dev.haechi.qos.monitor.rules.Fairness}
 * @param tenants by name, in the order in which they were added
 */
public record QosStatus(
    long capacity,
    long estimate,
    long admissible,
    long reserved,
    long periods,
    double fairness,
    Map<String, TenantStatus> tenants) {}
