package dev.haechi.server.store.simulation;

/** What the runs must have met, or their passing would say little. */
enum Event {
  CALL,
  BATCH,
  WALK,
  REFUSAL,
  TAG_WRAP,
  CLIENT_KILL,
  CLIENT_OUTLASTED,
  REBUILD,
  DIRECTORY_DOUBLING,
  RECORD_MOVE,
  EVICTION,
  EXPIRY,
  SHARD_RELOAD,
  NODE_KILL,
  NODE_KILL_FREEZING,
  NODE_KILL_COMMITTED,
  NODE_KILL_SEALING,
  NODE_KILL_UNSEALING,
  NODE_KILL_MOVING,
  NODE_KILL_RECOVERING
}
