package dev.haechi.server.store;

import dev.haechi.fabric.FabricException;
import dev.haechi.fabric.Verbs;
import dev.haechi.protocol.store.Geometry;
import dev.haechi.protocol.store.KeyHash;
import dev.haechi.protocol.store.RecordLayout;
import dev.haechi.protocol.store.RootLayout;
import dev.haechi.protocol.store.SegmentLayout.Kind;
import dev.haechi.protocol.store.Slot;
import dev.haechi.protocol.store.Stamp;
import dev.haechi.protocol.store.TableRef;
import dev.haechi.server.store.index.RecordHead;
import dev.haechi.server.store.index.TableDirectory;
import dev.haechi.server.store.index.Tables;
import dev.haechi.server.store.memory.DamagedStoreException;
import dev.haechi.server.store.memory.Environment;
import dev.haechi.server.store.memory.Holders;
import dev.haechi.server.store.memory.MemorySource;
import dev.haechi.server.store.memory.PageHeap;
import dev.haechi.server.store.memory.Span;
import dev.haechi.server.store.memory.Totals;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.zip.CRC32C;

/** Verifies the index and accounts for every block of a keyspace at rest. It writes nothing. */
public final class Auditor {
  private static final int MAX_FAULTS = 100;

  private final Verbs verbs;
  private final Geometry geometry;
  private final PageHeap heap;
  private final Tables tables;
  private final RecordHead head;
  private final List<String> faults = new ArrayList<>();
  private long keys;
  private long bytes;

  private Auditor(Verbs verbs) {
    this.verbs = verbs;
    this.geometry = Keyspace.geometryOf(verbs);
    this.heap =
        new PageHeap(new Environment(verbs, MemorySource.NONE, () -> 0, () -> 0, 0, () -> {}));
    this.tables = new Tables(verbs, geometry);
    this.head = new RecordHead(verbs, heap, geometry);
  }

  /** Checks the keyspace that a coherent queue reaches. */
  public static Audit audit(Verbs verbs) {
    try {
      return new Auditor(verbs).run();
    } catch (DamagedStoreException | FabricException e) {
      return new Audit(new Totals(0, 0), 0, 0, 0, 0, 0, List.of(String.valueOf(e.getMessage())));
    }
  }

  private Audit run() {
    TableDirectory directory = new TableDirectory(verbs, heap);
    long hash = 0;
    do {
      long ref = tableFor(hash, directory);
      checkEntries(hash, ref, directory);
      checkTable(hash, ref);
      hash = (hash | (-1L >>> TableRef.depth(ref))) + 1;
    } while (hash != 0);
    return countBlocks();
  }

  /** The table of a hash once a restart has finished the rebuild in the journal. */
  private long tableFor(long hash, TableDirectory directory) {
    if (verbs.getLong(RootLayout.JOURNAL_PHASE) == RootLayout.PHASE_COMMITTED) {
      long first = verbs.getLong(RootLayout.JOURNAL_PREFIX);
      long high = verbs.getLong(RootLayout.JOURNAL_HIGH);
      if (hash == first) {
        return directory.checked(verbs.getLong(RootLayout.JOURNAL_LOW));
      }
      if (high != 0 && hash == TableDirectory.highHalf(first, high)) {
        return directory.checked(high);
      }
    }
    return directory.ref(hash);
  }

  private void checkEntries(long firstHash, long ref, TableDirectory directory) {
    if (verbs.getLong(RootLayout.JOURNAL_PHASE) == RootLayout.PHASE_COMMITTED) {
      return;
    }
    long step = Long.MIN_VALUE >>> (directory.depth() - 1);
    long hash = TableDirectory.firstHash(firstHash, ref);
    for (int left = 1 << (directory.depth() - TableRef.depth(ref)); left > 0; left--) {
      if (TableRef.sealed(directory.ref(hash), false) != TableRef.sealed(ref, false)) {
        fault("the directory names two tables for the hashes from %#x".formatted(firstHash));
        return;
      }
      hash += step;
    }
  }

  private void checkTable(long firstHash, long ref) {
    boolean mayBeFrozen =
        verbs.getLong(RootLayout.JOURNAL_PHASE) != RootLayout.PHASE_IDLE
            || (verbs.getLong(RootLayout.SEALED_SHARDS) >>> KeyHash.shard(firstHash) & 1) != 0;
    Set<ByteBuffer> seen = new HashSet<>();
    int chainStart = 0;
    for (int index = 0; index < geometry.slots(); index++) {
      long slot = tables.slot(ref, index);
      String fault = "";
      if (Slot.isEmpty(slot)) {
        chainStart = index + 1;
        fault = Slot.thawed(slot) == Slot.empty(TableRef.incarnation(ref)) ? "" : "is garbage";
      } else if (Slot.isLive(slot)) {
        fault = checkRecord(slot);
        fault = fault.isEmpty() ? checkPlace(firstHash, ref, index, chainStart, seen) : fault;
      }
      if (fault.isEmpty() && Slot.isFrozen(slot) && !mayBeFrozen) {
        fault = "is frozen, and nothing will thaw it";
      }
      if (!fault.isEmpty()) {
        fault("slot %d of the table at %#x %s".formatted(index, TableRef.address(ref), fault));
      }
    }
  }

  private String checkRecord(long slot) {
    long block = Slot.address(slot);
    Span span = heap.spanOfBlock(block);
    if (span == null || !head.load(block)) {
      return "names %#x, where there is no record".formatted(block);
    }
    // Nothing is free in an audit's spans, so their bits can note which blocks the index names.
    if (span.free.get(span.indexOf(block))) {
      return "names a block that another slot names too";
    }
    span.free.set(span.indexOf(block));
    keys++;
    bytes += RecordLayout.storedBytes(head.shape);
    long stamp = verbs.getLong(block + RecordLayout.STAMP);
    if (!Stamp.isWritten(stamp) || geometry.tag(stamp) != Slot.tag(slot)) {
      return "names a block that was freed";
    }
    CRC32C crc = new CRC32C();
    crc.update(head.value());
    long hash = head.hash();
    long checks =
        RecordLayout.checks(
            Stamp.generation(stamp), head.shape, head.expiry, hash, (int) crc.getValue());
    return checks == verbs.getLong(block + RecordLayout.CHECKS) && Slot.mayHold(slot, hash)
        ? ""
        : "names a record that fails its checksum";
  }

  private String checkPlace(
      long firstHash, long ref, int index, int chainStart, Set<ByteBuffer> seen) {
    long hash = head.hash();
    int home = geometry.home(hash);
    if (TableDirectory.firstHash(hash, ref) != firstHash
        || home < chainStart
        || home > index
        || index >= home + geometry.windowSlots()) {
      return "holds a key where no search finds it";
    }
    byte[] key = Arrays.copyOf(head.key, RecordLayout.keyLength(head.shape));
    return seen.add(ByteBuffer.wrap(key)) ? "" : "holds a key for the second time";
  }

  private Audit countBlocks() {
    Holders holders = new Holders(verbs, heap);
    Set<Long> pins = holders.pinned();
    long free = 0;
    long held = 0;
    long pinned = 0;
    long leaked = 0;
    for (Span span : heap.spans(Kind.BLOCKS)) {
      for (int index = span.free.nextClearBit(0);
          index < span.blocks;
          index = span.free.nextClearBit(index + 1)) {
        long stamp = verbs.getLong(span.block(index) + RecordLayout.STAMP);
        if (Stamp.isFree(stamp)) {
          free++;
        } else if (Stamp.isHeld(stamp) && holders.isLive(Stamp.holder(stamp))) {
          held++;
        } else if (pins.contains(span.block(index))) {
          pinned++;
        } else {
          leaked++;
          fault("the block at %#x is leaked".formatted(span.block(index)));
        }
      }
    }
    return new Audit(new Totals(keys, bytes), keys, free, held, pinned, leaked, faults);
  }

  private void fault(String text) {
    if (faults.size() < MAX_FAULTS) {
      faults.add(text);
    }
  }
}
