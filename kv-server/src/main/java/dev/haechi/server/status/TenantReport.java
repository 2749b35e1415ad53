package dev.haechi.server.status;

import com.fasterxml.jackson.annotation.JsonProperty;
import org.jspecify.annotations.Nullable;

/**
 * One tenant. Rates are tokens a second in the last whole period; totals are since the node
 * started.
 *
 * @param limit null for none
 * @param completed tokens spent: {@code fromReservation + fromPool}
 * @param demand what it would have used; an estimate if it had to wait
 * @param waitedSeconds the time during which a client had a caller without a token
 * @param verdict a {@link Verdict#label()}
 * @param overReserved whether it has left much of its reservation unused for five periods
 * @param latencyP99Ms of the calls that its clients timed; null if there were none
 * @param latencyTargetMs null for none
 * @param slowPeriods the periods whose verdict was {@code slow}
 * @param targetTooLow whether its calls miss the target even when nothing holds them up
 * @param keys of its keyspace, as are {@code bytes}
 */
public record TenantReport(
    long reservation,
    @Nullable Long limit,
    double weight,
    String keyspace,
    long completed,
    long fromReservation,
    long fromPool,
    long rate,
    long demand,
    double waitedSeconds,
    String verdict,
    long missedPeriods,
    boolean overReserved,
    @Nullable Double latencyP99Ms,
    @Nullable Double latencyTargetMs,
    long slowPeriods,
    boolean targetTooLow,
    long keys,
    long bytes,
    int clients) {

  /** The verdict in plain words. */
  @JsonProperty
  public String explanation() {
    return switch (verdict) {
      case "met" -> reservation == 0 ? "Served from spare capacity" : "Gets its reservation";
      case "limited" -> "Held at its limit";
      case "client-bound" -> "Its clients are too slow for its reservation";
      case "node-short" -> "The node cannot deliver its reservation";
      case "slow" ->
          targetTooLow
              ? "Its latency target is below what a call takes on an idle node"
              : "Gets its rate, but not its latency";
      case "idle" -> whyIdle();
      default -> verdict;
    };
  }

  private String whyIdle() {
    if (rate > 0) {
      return "Asks for less than it reserved";
    }
    return clients == 0 ? "No client is connected" : "Asks for nothing";
  }
}
