package dev.haechi.config;

/** What a keyspace does with a write that does not fit. */
public enum WhenFull {
  REJECT,
  EVICT
}
