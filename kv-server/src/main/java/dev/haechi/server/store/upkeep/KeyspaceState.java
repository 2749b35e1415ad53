package dev.haechi.server.store.upkeep;

import dev.haechi.fabric.Verbs;
import dev.haechi.protocol.store.Geometry;
import dev.haechi.server.store.index.RecordHead;
import dev.haechi.server.store.index.TableDirectory;
import dev.haechi.server.store.index.Tables;
import dev.haechi.server.store.memory.BlockPool;
import dev.haechi.server.store.memory.Environment;
import dev.haechi.server.store.memory.Holder;
import dev.haechi.server.store.memory.Holders;
import dev.haechi.server.store.memory.PageHeap;

/**
 * The state of a keyspace that its chores share.
 *
 * @param keeper the holder in whose name the node itself keeps and pins blocks
 */
public record KeyspaceState(
    Environment environment,
    Geometry geometry,
    PageHeap heap,
    Holders holders,
    BlockPool pool,
    TableDirectory directory,
    Tables tables,
    Holder keeper) {
  public Verbs verbs() {
    return environment.verbs();
  }

  public long nowNs() {
    return environment.clockNs().getAsLong();
  }

  public RecordHead newHead() {
    return new RecordHead(verbs(), heap, geometry);
  }
}
