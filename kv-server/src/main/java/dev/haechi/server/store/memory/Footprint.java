package dev.haechi.server.store.memory;

/**
 * What a keyspace takes from its node.
 *
 * @param heldBytes its segments, without their holes
 * @param fixedBytes the part of that which no eviction frees: the index, and the pins
 * @param holeBytes what it has given back
 * @param longestSpanBytes the most that one record has needed
 */
public record Footprint(long heldBytes, long fixedBytes, long holeBytes, long longestSpanBytes) {
  public static final Footprint NONE = new Footprint(0, 0, 0, 0);
}
