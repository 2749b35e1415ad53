package dev.haechi.server.store;

import dev.haechi.fabric.Verbs;
import dev.haechi.protocol.store.Geometry;
import dev.haechi.protocol.store.KeyHash;
import dev.haechi.protocol.store.RootLayout;
import dev.haechi.protocol.store.SegmentLayout;
import dev.haechi.protocol.store.SegmentLayout.Kind;
import dev.haechi.protocol.store.SizeClass;
import dev.haechi.server.store.index.IndexBuilder;
import dev.haechi.server.store.index.TableDirectory;
import dev.haechi.server.store.index.Tables;
import dev.haechi.server.store.memory.BlockPool;
import dev.haechi.server.store.memory.DamagedStoreException;
import dev.haechi.server.store.memory.Environment;
import dev.haechi.server.store.memory.Holder;
import dev.haechi.server.store.memory.Holders;
import dev.haechi.server.store.memory.PageHeap;
import dev.haechi.server.store.memory.Span;
import dev.haechi.server.store.memory.Totals;
import dev.haechi.server.store.upkeep.Compactor;
import dev.haechi.server.store.upkeep.Evictor;
import dev.haechi.server.store.upkeep.Expirer;
import dev.haechi.server.store.upkeep.KeyspaceState;
import dev.haechi.server.store.upkeep.Reclaimer;
import dev.haechi.server.store.upkeep.RecordMover;
import dev.haechi.server.store.upkeep.Recounter;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.TimeUnit;
import java.util.function.IntPredicate;
import org.jspecify.annotations.Nullable;

/** One keyspace, as the node keeps it. Every method is for the one thread that drives it. */
public final class Keyspace {
  private static final long PASS_INTERVAL_NS = TimeUnit.MILLISECONDS.toNanos(500);
  private static final long RETRY_INTERVAL_NS = TimeUnit.MILLISECONDS.toNanos(10);

  private final KeyspaceState state;
  private final IndexBuilder builder;
  private final Reclaimer reclaimer;
  private final RecordMover mover;
  private final Evictor evictor;
  private final Expirer expirer;
  private final Recounter recounter;
  private final Quota quota;
  private final Allocator allocator;
  private final Shrinker shrinker;
  private final Shards shards;
  private final Loader loader;
  private long nextPassNs;
  private long nextRetryNs;
  private boolean expiring;
  private boolean counting;
  private boolean shrinking;

  private Keyspace(KeyspaceState state, IndexBuilder builder) {
    this.state = state;
    this.builder = builder;
    mover = new RecordMover(state);
    reclaimer = new Reclaimer(state);
    evictor = new Evictor(state, mover);
    expirer = new Expirer(state, mover);
    recounter = new Recounter(state);
    Compactor compactor = new Compactor(state, mover);
    quota = new Quota(state.heap(), state.environment().memory());
    allocator = new Allocator(state, quota, compactor, evictor, expirer, reclaimer);
    shrinker = new Shrinker(state, quota, allocator, compactor, evictor);
    shards = new Shards(state, builder, mover, allocator);
    loader = new Loader(state, allocator, shards, mover);
    nextPassNs = state.nowNs();
    nextRetryNs = nextPassNs;
  }

  /**
   * Lays out an empty keyspace where there is no segment yet. False if the host has no room. Until
   * this returns, the segment is no keyspace, and a crash leaves it to be thrown away.
   */
  public static boolean format(Environment environment, Geometry geometry) {
    Verbs verbs = environment.verbs();
    PageHeap heap = new PageHeap(environment);
    if (!heap.grow(RootLayout.PAGES, 0, true)) {
      return false;
    }
    heap.commit(Objects.requireNonNull(heap.reserve(Kind.ROOT, RootLayout.PAGES, 0)));
    Span table = Objects.requireNonNull(heap.reserve(Kind.TABLE, Geometry.TABLE_PAGES, 0));
    heap.commit(table);
    long ref = new Tables(verbs, geometry).new Draft().writeTo(table.address, false, 0, false);
    int pages = TableDirectory.pages(KeyHash.SHARD_BITS);
    Span directory = Objects.requireNonNull(heap.reserve(Kind.DIRECTORY, pages, 0));
    TableDirectory.format(verbs, heap, directory, ref);
    verbs.writeLong(RootLayout.SEED, geometry.seed());
    verbs.writeLong(RootLayout.DIMENSIONS, geometry.dimensions());
    verbs.writeLong(RootLayout.MAGIC, RootLayout.magic());
    return true;
  }

  /** The geometry in a keyspace's root. */
  static Geometry geometryOf(Verbs verbs) {
    boolean hasRoot = verbs.regionBytes(0) >= (RootLayout.PAGES + 1) * SegmentLayout.PAGE_BYTES;
    int version = hasRoot ? RootLayout.version(verbs.getLong(RootLayout.MAGIC)) : -1;
    if (version != RootLayout.VERSION) {
      throw new DamagedStoreException(
          version < 0
              ? "its first segment is not Haechi's"
              : "its format is version %d, and this release reads version %d"
                  .formatted(version, RootLayout.VERSION));
    }
    try {
      return Geometry.of(verbs.getLong(RootLayout.SEED), verbs.getLong(RootLayout.DIMENSIONS));
    } catch (IllegalArgumentException e) {
      throw new DamagedStoreException(String.valueOf(e.getMessage()));
    }
  }

  /**
   * Opens a keyspace in whatever state a crash left it.
   *
   * @param survives whether a holder from before can still touch the memory
   * @param salt differs each time the keyspace is opened
   * @throws DamagedStoreException if the memory is not a keyspace
   */
  public static Keyspace open(Environment environment, IntPredicate survives, long salt) {
    Verbs verbs = environment.verbs();
    Geometry geometry = geometryOf(verbs);
    PageHeap heap = new PageHeap(environment);
    TableDirectory directory = new TableDirectory(verbs, heap);
    IndexBuilder builder = new IndexBuilder(environment, geometry, heap, directory);
    builder.recover();
    Holders holders = new Holders(verbs, heap);
    List<Integer> dead = holders.live().stream().filter(h -> !survives.test(h)).toList();
    Holder keeper = holders.openKeeper();
    BlockPool pool = new BlockPool(verbs, heap, holders, keeper.number(), salt);
    Tables tables = new Tables(verbs, geometry);
    KeyspaceState state =
        new KeyspaceState(environment, geometry, heap, holders, pool, directory, tables, keeper);
    Keyspace keyspace = new Keyspace(state, builder);
    // Nothing says which free pages are holes. Once all are, the node knows what it holds.
    heap.giveBack(Long.MAX_VALUE);
    keyspace.shards.recover();
    keyspace.reclaimer.recover(dead);
    if (!dead.isEmpty()) {
      keyspace.recounter.request();
    }
    return keyspace;
  }

  public Geometry geometry() {
    return state.geometry();
  }

  /** Sets the quota, {@code Long.MAX_VALUE} for none, and what happens when it is reached. */
  public void setPolicy(long quotaBytes, boolean evicts) {
    if (quota.set(quotaBytes, evicts)) {
      allocator.forgetSpares();
    }
  }

  /** Says whether it is a cache with copies, which evicts only what it {@link #nominate}s. */
  public void setNominates(boolean nominates) {
    quota.nominates = nominates;
  }

  /** How much such a cache should evict now, so that its writes go on finding room. */
  public long excessBytes() {
    // Until a sweep is over, free blocks count as used.
    return quota.nominates && !reclaimer.isSweeping()
        ? allocator.usedBytes() - quota.bytesWithHeadroom()
        : 0;
  }

  /** Picks about this many bytes of keys from some shards, as eviction would, and removes none. */
  public Victims nominate(long fromShards, long bytes) {
    List<byte[]> keys = new ArrayList<>();
    return new Victims(keys, quota.nominates ? evictor.nominate(fromShards, bytes, keys) : 0);
  }

  /** Whether a new holder should wait a moment: no page is free for its pins, but one will be. */
  public boolean isMakingRoomForHolder() {
    return !allocator.freeOnePage() && allocator.expectsPages();
  }

  /** A new holder with this many lines of pins, or null if there is no room for one. */
  public @Nullable Holder openHolder(int lines) {
    int number = state.holders().nextNumber();
    Span page = number < 0 ? null : allocator.reserve(Kind.PINS, 1, number);
    return page == null ? null : state.holders().open(page, lines);
  }

  /** The live holders, but for the node's own keeper. */
  public List<Integer> holders() {
    return state.holders().live().stream().filter(h -> h != state.keeper().number()).toList();
  }

  /**
   * Ends a holder that can no longer touch the memory.
   *
   * @param clean whether it finished its writes and gave back its blocks
   */
  public void closeHolder(int holder, boolean clean) {
    if (state.holders().isLive(holder)) {
      allocator.forget(holder);
      reclaimer.adopt(holder, !clean);
      if (!clean) {
        recounter.request();
      }
    }
  }

  public Grant grant(int holder, int sizeClass, int count) {
    Objects.checkIndex(sizeClass, SizeClass.COUNT);
    return allocator.grant(holder, sizeClass, count);
  }

  /** One block for a write that makes the keyspace no larger, after {@link #grant} said Full. */
  public Grant grantSpare(int holder, int sizeClass) {
    Objects.checkIndex(sizeClass, SizeClass.COUNT);
    return allocator.grantSpare(holder, sizeClass);
  }

  public int segmentCount() {
    return state.heap().segmentCount();
  }

  /** Whether a writer will soon wait, unless {@link #makeRoom} runs first. */
  public boolean shouldMakeRoom() {
    return allocator.shouldEvictAhead();
  }

  /**
   * Does a bounded piece of the work that writers wait for, here or in other keyspaces. Returns
   * whether to go on.
   */
  public boolean makeRoom() {
    allocator.evictAhead();
    if (reclaimer.isSweeping()) {
      reclaimer.step();
      return true;
    }
    return shrinker.shed();
  }

  public void takeBack(int holder, long[] blocks) {
    state.pool().takeBackFrom(holder, blocks);
  }

  /**
   * Makes room in a hash's window if it is crowded. True if the write should be tried again, and
   * false if there is no memory for that and none is on its way.
   */
  public boolean relieve(long hash) {
    return builder.relieve(hash, allocator, quota.evicts()) || expectsPages();
  }

  /** After a page could not be had: whether one is on its way. */
  public boolean expectsPages() {
    return allocator.expectsPages();
  }

  /** The address of a page that counts against the quota and that a restart frees, or 0. */
  public long reserveOrderPage() {
    Span page = allocator.reserve(Kind.ORDER, 1, 0);
    return page == null ? 0 : page.address;
  }

  public void releaseOrderPage(long address) {
    state.heap().release(Objects.requireNonNull(state.heap().spanAt(address)));
  }

  public void onRemoval(RecordMover.Listener listener) {
    mover.onRemoval(listener);
  }

  /** Does a bounded piece of cleaning. Returns whether more is waiting. */
  public boolean doWork() {
    long nowNs = state.nowNs();
    if (nowNs - nextPassNs >= 0) {
      nextPassNs = nowNs + PASS_INTERVAL_NS;
      expiring = true;
      counting = true;
      shrinking = true;
      shrinker.startPass();
    }
    // What waits for a stalled client's pins may wait for long, and each look reads all the pins.
    boolean retries = nowNs - nextRetryNs >= 0;
    if (retries) {
      nextRetryNs = nowNs + RETRY_INTERVAL_NS;
      state.pool().retryPinned();
    }
    if (reclaimer.isSweeping() || (retries && !reclaimer.isIdle())) {
      reclaimer.step();
    }
    expiring = expiring && expirer.step();
    counting = counting && recounter.step();
    // Until a sweep is over, free blocks count as used, and a cache would evict for them.
    shrinking = shrinking && (reclaimer.isSweeping() || shrinker.step());
    return reclaimer.isSweeping() || expiring || counting || shrinking;
  }

  public Usage usage() {
    Totals totals = state.holders().totals();
    return new Usage(
        Math.max(0, totals.keys()),
        Math.max(0, totals.bytes()),
        allocator.usedBytes(),
        state.heap().heldBytes(),
        state.heap().orderBytes(),
        mover.evicted() + evictor.nominated(),
        expirer.expired());
  }

  /** One bit for each shard that is closed to clients. */
  public long sealedShards() {
    return shards.sealed();
  }

  /** Closes a shard to clients, durably. False if there is no memory for that. */
  public boolean seal(int shard) {
    return shards.seal(shard);
  }

  public void unseal(int shard) {
    shards.unseal(shard);
  }

  /** Frees every record of a sealed shard. */
  public void drop(int shard) {
    shards.drop(shard);
  }

  /** Stores a record where no client can reach. {@link Grant.Blocks} means that it is stored. */
  public Grant load(byte[] key, byte[] value, long expiry) {
    return loader.load(key, value, expiry);
  }
}
