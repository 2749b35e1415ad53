package dev.haechi.server.order;

import dev.haechi.fabric.Regions;
import dev.haechi.fabric.SharedMemoryVerbs;
import dev.haechi.fabric.Verbs;
import dev.haechi.protocol.control.ScanReply;
import dev.haechi.protocol.control.ScanRequest;
import dev.haechi.protocol.store.Geometry;
import dev.haechi.protocol.store.KeyHash;
import dev.haechi.protocol.store.RootLayout;
import dev.haechi.server.NodeException;
import dev.haechi.store.Directory;
import dev.haechi.store.Outcome;
import dev.haechi.store.Reader;
import dev.haechi.store.StoreView;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.locks.ReentrantLock;
import org.agrona.collections.LongArrayList;
import org.jspecify.annotations.Nullable;

/**
 * The order of one keyspace, for any thread. Once it is complete, it has every key of the index: a
 * key enters before it is published, and leaves only when the index lacks it and nobody is
 * inserting it. No write to the index happens under its lock, so a long one holds up no scan.
 */
public final class KeyOrder {
  /** From {@link #beforeInsert}: the insert must wait for {@link OrderKeeper#restock}. */
  public static final int NEEDS_PAGES = -1;

  private static final int OFF = 0;

  /** Bounds a scan that passes over the keys of other shards, to about 0.1 ms. */
  private static final int MOST_VISITED = 4096;

  private static final ByteBuffer NO_ROOM = ByteBuffer.allocate(0);

  /** What a scan that has waited in vain is told. Null while the keyspace is not ordered. */
  volatile @Nullable NodeException unready;

  /** Whether a scan has had to wait since this was last cleared. */
  volatile boolean awaited;

  final Verbs verbs;

  private final Geometry geometry;
  private final ReentrantLock lock = new ReentrantLock();
  private final LongArrayList inserting = new LongArrayList();
  private @Nullable Kept kept;
  private int starts;

  /** Which start is in force, or OFF. */
  private volatile int current;

  private volatile boolean complete;
  private volatile boolean missedInsert;

  private record Kept(SortedKeys keys, Reader reader) {}

  KeyOrder(Regions regions, Geometry geometry) {
    this.verbs = new SharedMemoryVerbs(regions);
    this.geometry = geometry;
  }

  /**
   * Comes before a write that may insert a key. Unless it returns {@link #NEEDS_PAGES}, what it
   * returns must go to {@link #afterInsert}, however the write ends.
   */
  public int beforeInsert(long hash, byte[] key, int length) {
    if (current == OFF) {
      return OFF;
    }
    lock.lock();
    try {
      if (kept == null) {
        return OFF;
      }
      boolean known = complete && isFound(look(kept, hash, key, length));
      if (!known && !kept.keys.add(Arrays.copyOf(key, length))) {
        return NEEDS_PAGES;
      }
      inserting.addLong(hash);
      return current;
    } finally {
      lock.unlock();
    }
  }

  public void afterInsert(int ticket, long hash, byte[] key, int length) {
    if (ticket == OFF && current == OFF) {
      return;
    }
    lock.lock();
    try {
      if (ticket != OFF) {
        inserting.fastUnorderedRemoveLong(hash);
      }
      if (ticket != current) {
        // The order was started during this write, and its walk may have passed the key's slot.
        missedInsert = true;
        complete = false;
      }
      afterRemoval(hash, key, length);
    } finally {
      lock.unlock();
    }
  }

  /** Comes after anything that may have taken a key out of the index. */
  public void afterRemoval(long hash, byte[] key, int length) {
    if (current == OFF) {
      return;
    }
    lock.lock();
    try {
      if (kept != null
          && !inserting.containsLong(hash)
          && look(kept, hash, key, length) == Outcome.ABSENT) {
        kept.keys.remove(Arrays.copyOf(key, length));
      }
    } finally {
      lock.unlock();
    }
  }

  /**
   * Writes a {@link ScanReply} for those of some shards that are not sealed. Returns its length, or
   * ABSENT if the keyspace is not ordered, or BUSY while the order is not complete.
   */
  public int scan(ScanRequest request, long shards, ByteBuffer out) {
    lock.lock();
    try {
      if (kept == null || !complete) {
        awaited = true;
        return unready == null ? Outcome.ABSENT : Outcome.BUSY;
      }
      // A shard is sealed while its keys come or go, and under the lock none does.
      long open = shards & ~verbs.getLong(RootLayout.SEALED_SHARDS);
      ScanReply.putShards(out, open);
      if (open != 0) {
        kept.keys.visit(request.from(), new Collector(request, open, out));
      }
      return out.position();
    } finally {
      lock.unlock();
    }
  }

  /** Why a scan was BUSY. */
  public NodeException whyBusy() {
    NodeException why = unready;
    return why != null ? why : new NodeException("the keyspace's order was just turned off.");
  }

  public boolean isComplete() {
    return complete;
  }

  boolean isOn() {
    return current != OFF;
  }

  /** A view in which a key is there until it is removed, expired or sealed as it may be. */
  StoreView newView() {
    return new StoreView(geometry, new Directory(verbs), false, true, () -> 0, () -> 0, 0);
  }

  /** From now on it sees every insert. It lacks the keys that are there already. */
  void start(Regions regions) {
    Kept fresh = new Kept(new SortedKeys(regions), new Reader(verbs, newView()));
    lock.lock();
    try {
      kept = fresh;
      missedInsert = false;
      current = ++starts;
    } finally {
      lock.unlock();
    }
  }

  /** Forgets every key, and returns the pages that it had. */
  List<Long> stop() {
    lock.lock();
    try {
      Kept old = kept;
      kept = null;
      current = OFF;
      complete = false;
      if (old == null) {
        return List.of();
      }
      old.keys.clear();
      return List.copyOf(old.keys.sparePages);
    } finally {
      lock.unlock();
    }
  }

  /**
   * Adds keys that a walk has found, unless they have gone since. It stops when it needs pages, or
   * when another thread needs the lock. Returns how many it got through.
   */
  int addFound(List<byte[]> keys) {
    lock.lock();
    try {
      int done = 0;
      for (;
          kept != null && done < keys.size() && (done == 0 || !lock.hasQueuedThreads());
          done++) {
        byte[] key = keys.get(done);
        long hash = geometry.hash(key, key.length);
        if (look(kept, hash, key, key.length) != Outcome.ABSENT && !kept.keys.add(key)) {
          break;
        }
      }
      return done;
    } finally {
      lock.unlock();
    }
  }

  /** Whether the walk must start over. It says so once. */
  boolean takeMissedInsert() {
    boolean missed = missedInsert;
    if (missed) {
      missedInsert = false;
    }
    return missed;
  }

  /** A walk has ended. */
  void finish() {
    lock.lock();
    try {
      complete = !missedInsert;
    } finally {
      lock.unlock();
    }
  }

  /** How many spare pages it lacks; negative if it has too many. More keys need more. */
  int lackingPages() {
    lock.lock();
    try {
      return kept == null
          ? 0
          : Math.min(16, 1 + kept.keys.leaves() / 32) - kept.keys.sparePages.size();
    } finally {
      lock.unlock();
    }
  }

  boolean hasSparePage() {
    lock.lock();
    try {
      return kept != null && !kept.keys.sparePages.isEmpty();
    } finally {
      lock.unlock();
    }
  }

  void addPage(long address) {
    lock.lock();
    try {
      Objects.requireNonNull(kept).keys.sparePages.add(address);
    } finally {
      lock.unlock();
    }
  }

  /** Takes the spare pages that it has too many of. */
  List<Long> takeSurplus() {
    lock.lock();
    try {
      List<Long> pages = new ArrayList<>();
      while (kept != null && lackingPages() < 0) {
        pages.add(kept.keys.sparePages.pop());
      }
      return pages;
    } finally {
      lock.unlock();
    }
  }

  private static int look(Kept kept, long hash, byte[] key, int length) {
    return kept.reader.get(hash, key, length, NO_ROOM);
  }

  private static boolean isFound(int outcome) {
    return outcome >= 0 || outcome == Outcome.NO_ROOM_IN_BUFFER;
  }

  private final class Collector implements SortedKeys.Visitor {
    private final ScanRequest request;
    private final long shards;
    private final ByteBuffer out;
    private int visited;
    private int taken;

    Collector(ScanRequest request, long shards, ByteBuffer out) {
      this.request = request;
      this.shards = shards;
      this.out = out;
    }

    @Override
    public boolean accept(byte[] key, int length) {
      if (!request.isBeforeEnd(key, length)) {
        return false;
      }
      if (taken >= request.count() || ++visited > MOST_VISITED || !ScanReply.hasRoomForKey(out)) {
        ScanReply.putNext(out, key, length);
        return false;
      }
      if (shards == ScanRequest.ALL_SHARDS
          || (shards >>> KeyHash.shard(geometry.hash(key, length)) & 1) != 0) {
        ScanReply.putKey(out, key, length);
        taken++;
      }
      return true;
    }
  }
}
