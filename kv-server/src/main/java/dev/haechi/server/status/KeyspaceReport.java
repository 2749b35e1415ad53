package dev.haechi.server.status;

import com.fasterxml.jackson.annotation.JsonProperty;
import dev.haechi.config.Names;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * One keyspace.
 *
 * @param bytes of keys and values
 * @param usedBytes of records and index: what the quota limits
 * @param allocatedBytes what it takes from the host
 * @param quotaBytes null for none
 * @param whenFull {@code reject} or {@code evict}
 * @param hits reads that found their key, since the node started
 * @param dueBytes the most that it may take from the host as things stand
 * @param heldBecause why the memory that it frees stays with it; null if that goes back
 * @param damage why the node has given it up, which makes its figures zero; null if it is sound
 * @param orderBytes the part of {@code usedBytes} that keeps its keys in order
 * @param pending the clients that must let go before its order or its copies are in force; null if
 *     none
 */
public record KeyspaceReport(
    long keys,
    long bytes,
    long usedBytes,
    long allocatedBytes,
    @Nullable Long quotaBytes,
    String whenFull,
    long evicted,
    long expired,
    long hits,
    long misses,
    long reservationBytes,
    long dueBytes,
    @Nullable String heldBecause,
    @Nullable String damage,
    boolean ordered,
    long orderBytes,
    @Nullable String pending) {
  /** What to tell an operator while it is {@link #pending}. */
  public Optional<String> explainPending(String name) {
    return Optional.ofNullable(pending)
        .map(
            whom ->
                "The change of keyspace %s is pending, since it can still be written directly by %s. It takes effect once each has run again or ended."
                    .formatted(Names.quote(name), whom));
  }

  /** The part of its reads that found their key; null before the first. */
  @JsonProperty
  public @Nullable Double hitRatio() {
    return hits + misses == 0 ? null : Double.valueOf((double) hits / (hits + misses));
  }
}
