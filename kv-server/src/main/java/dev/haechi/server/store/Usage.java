package dev.haechi.server.store;

/**
 * What a keyspace holds.
 *
 * @param bytes of keys and values
 * @param usedBytes of the index and of blocks in use: what the quota limits
 * @param allocatedBytes of its segments, without their holes: what it takes from the host
 * @param orderBytes the part of {@code usedBytes} that keeps its keys in order
 * @param evicted keys, since the node started
 * @param expired keys, since the node started
 */
public record Usage(
    long keys,
    long bytes,
    long usedBytes,
    long allocatedBytes,
    long orderBytes,
    long evicted,
    long expired) {
  public static final Usage NONE = new Usage(0, 0, 0, 0, 0, 0, 0);
}
