package dev.haechi.server.status;

import org.jspecify.annotations.Nullable;

/**
 * How the periodic snapshots are going.
 *
 * @param takenAtMs when the snapshot in the file was begun, since 1970; null if there is none
 * @param error why the last attempt failed; null if it did not
 */
public record SnapshotReport(
    String file,
    double intervalSeconds,
    @Nullable Long takenAtMs,
    long failures,
    @Nullable String error) {}
