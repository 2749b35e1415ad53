package dev.haechi.server.keyspaces;

import dev.haechi.server.store.Usage;
import org.jspecify.annotations.Nullable;

/**
 * How a keyspace fares on its node.
 *
 * @param dueBytes the most that it may hold as things stand
 * @param whyHeld why the memory that it frees stays with it; null if that goes back to the host
 */
public record Standing(
    Usage usage, long hits, long misses, long dueBytes, @Nullable String whyHeld) {
  /** Of a keyspace that is damaged, or that no client has used. */
  public static final Standing NONE = new Standing(Usage.NONE, 0, 0, 0, null);
}
