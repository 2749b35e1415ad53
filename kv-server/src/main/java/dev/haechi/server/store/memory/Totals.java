package dev.haechi.server.store.memory;

/** A number of keys, and the bytes of those keys and their values. */
public record Totals(long keys, long bytes) {}
