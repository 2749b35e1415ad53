package dev.haechi.server.status;

import org.jspecify.annotations.Nullable;

/**
 * One keyspace.
 *
 * @param bytes of keys and values
 * @param usedBytes of records and index: what the quota limits
 * @param allocatedBytes what it takes from the host
 * @param quotaBytes null for none
 * @param whenFull {@code reject} or {@code evict}
 * @param damage why the node has given it up, which makes its figures zero; null if it is sound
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
    @Nullable String damage) {}
