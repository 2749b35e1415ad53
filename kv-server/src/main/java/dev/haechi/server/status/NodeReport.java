package dev.haechi.server.status;

import org.jspecify.annotations.Nullable;

/**
 * One member of a cluster.
 *
 * @param shards how many it owns
 * @param problem why it cannot serve them, as a sentence; null if it can
 */
public record NodeReport(
    String id,
    String address,
    String state,
    int shards,
    long capacity,
    long rate,
    @Nullable String problem) {}
