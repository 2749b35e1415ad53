package dev.haechi.server.status;

import com.fasterxml.jackson.annotation.JsonProperty;
import dev.haechi.config.Names;
import java.util.Arrays;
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
 * @param copies as configured
 * @param underReplicatedShards those that have fewer copies in step
 * @param singleCopyShards those of them that have no second one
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
    @Nullable String pending,
    int copies,
    int underReplicatedShards,
    int singleCopyShards) {
  /**
   * The sum of the nodes' reports as the cluster's, given how many of them hold each shard. Keys
   * and their bytes count once, and memory for each copy.
   */
  public KeyspaceReport heldBy(int[] nodes) {
    double part = Math.min(1, (double) nodes.length / Math.max(1, Arrays.stream(nodes).sum()));
    return new KeyspaceReport(
        Math.round(keys * part),
        Math.round(bytes * part),
        usedBytes,
        allocatedBytes,
        quotaBytes,
        whenFull,
        evicted,
        expired,
        hits,
        misses,
        reservationBytes,
        dueBytes,
        heldBecause,
        damage,
        ordered,
        orderBytes,
        pending,
        copies,
        shardsBelow(copies, nodes),
        shardsBelow(Math.min(copies, 2), nodes));
  }

  /** How many shards are on fewer nodes than {@code least}; 0 where no second copy is asked for. */
  public static int shardsBelow(int least, int[] nodes) {
    return least < 2 ? 0 : (int) Arrays.stream(nodes).filter(count -> count < least).count();
  }

  /** What to tell an operator while copies are lacking, in a cluster with so many nodes up. */
  Optional<String> explainLack(String name, long nodes) {
    if (underReplicatedShards == 0) {
      return Optional.empty();
    }
    return Optional.of(
        "Keyspace %s has %d shards with fewer than its %d copies."
                .formatted(Names.quote(name), underReplicatedShards, copies)
            + (singleCopyShards == 0
                ? ""
                : " In %d of them, one more loss loses data.".formatted(singleCopyShards))
            + (nodes < copies
                ? " That takes a cluster with %d nodes up, not %d.".formatted(copies, nodes)
                : " The nodes make the missing ones, where they have room."));
  }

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
