package dev.haechi.server.store;

import dev.haechi.fabric.Verbs;
import dev.haechi.protocol.store.Geometry;

/**
 * The state of a keyspace that its chores share.
 *
 * @param keeper the holder in whose name the node itself keeps and pins blocks
 */
record Parts(
    Surroundings around,
    Geometry geometry,
    PageHeap heap,
    Holders holders,
    BlockPool pool,
    TableDirectory directory,
    Tables tables,
    Holder keeper) {
  Verbs verbs() {
    return around.verbs();
  }

  long nowNs() {
    return around.clockNs().getAsLong();
  }

  RecordHead newHead() {
    return new RecordHead(verbs(), heap, geometry);
  }
}
