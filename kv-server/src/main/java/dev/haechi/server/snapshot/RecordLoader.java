package dev.haechi.server.snapshot;

import dev.haechi.config.Names;
import dev.haechi.fabric.SharedMemoryVerbs;
import dev.haechi.fabric.Verbs;
import dev.haechi.protocol.store.Geometry;
import dev.haechi.protocol.store.RecordLayout;
import dev.haechi.protocol.store.SizeClass;
import dev.haechi.server.NodeException;
import dev.haechi.server.keyspaces.OpenKeyspace;
import dev.haechi.server.store.Grant;
import dev.haechi.server.store.memory.Holder;
import dev.haechi.store.Directory;
import dev.haechi.store.Outcome;
import dev.haechi.store.PinLine;
import dev.haechi.store.Stash;
import dev.haechi.store.StoreView;
import dev.haechi.store.Writer;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.locks.LockSupport;

/**
 * Writes records into a keyspace that no client can reach yet, as a client would, so that the index
 * grows no larger than a client's writes would make it. It lives on the store agent's thread.
 */
final class RecordLoader {
  /** Nothing else writes, so only the node's own upkeep can be in the way. */
  private static final int MAX_ATTEMPTS = 10_000;

  private static final int EAGER_ATTEMPTS = 100;

  /** The keyspace waits some milliseconds for stashes before it says that it is full. */
  private static final long PAUSE_NS = 100_000;

  private final OpenKeyspace keyspace;
  private final Holder holder;
  private final Stash stash;
  private final Writer writer;
  private final List<Long> crowded = new ArrayList<>();

  RecordLoader(OpenKeyspace keyspace) {
    this.keyspace = keyspace;
    Verbs verbs = new SharedMemoryVerbs(keyspace.regions());
    Geometry geometry = keyspace.geometry();
    StoreView view =
        new StoreView(
            geometry,
            new Directory(verbs),
            false,
            false,
            System::currentTimeMillis,
            System::nanoTime,
            0);
    holder = keyspace.openHolder(1, null, () -> {});
    stash = new Stash(blocks -> keyspace.keyspace().takeBack(holder.number(), blocks));
    PinLine line = new PinLine(verbs, geometry, holder.number(), holder.pinPage(), 0);
    writer = new Writer(verbs, view, stash, line, crowded::add);
  }

  /** Stores the records that have not expired. */
  void load(Records records) {
    long nowMs = System.currentTimeMillis();
    while (records.next()) {
      if (records.expiry() == RecordLayout.NEVER || records.expiry() > nowMs) {
        store(records);
        crowded.forEach(keyspace::relieve);
        crowded.clear();
      }
    }
  }

  void finish() {
    stash.shed();
    keyspace.closeHolder(holder.number(), true, () -> {});
  }

  private void store(Records record) {
    byte[] key = record.key();
    long hash = keyspace.geometry().hash(key, key.length);
    int sizeClass = SizeClass.of(RecordLayout.bytes(key.length, record.valueLength()));
    long shape = RecordLayout.shape(sizeClass, key.length, record.valueLength());
    for (int attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
      boolean staged =
          writer.stage(
              hash, key, shape, record.bytes(), record.valueOffset(), record.expiry(), false);
      int outcome = staged ? writer.run(key, key.length, null) : Outcome.NEEDS_BLOCKS;
      switch (outcome) {
        case Outcome.DONE -> {
          return;
        }
        case Outcome.NEEDS_BLOCKS -> refill(sizeClass);
        case Outcome.NEEDS_SLOTS -> {
          stash.shed();
          keyspace.relieve(hash);
        }
        default -> keyspace.keyspace().doWork();
      }
      if (attempt >= EAGER_ATTEMPTS) {
        LockSupport.parkNanos(PAUSE_NS);
      }
    }
    throw new NodeException(
        "keyspace " + Names.quote(keyspace.folder().name()) + " does not take a record.");
  }

  private void refill(int sizeClass) {
    Grant grant = keyspace.keyspace().grant(holder.number(), sizeClass, stash.nextGrant(sizeClass));
    // Spare blocks of other sizes may be all that is missing.
    if (grant instanceof Grant.Later || (grant instanceof Grant.Full && stash.shed())) {
      keyspace.keyspace().doWork();
    } else {
      stash.fill(sizeClass, keyspace.blocksOf(grant));
    }
  }
}
