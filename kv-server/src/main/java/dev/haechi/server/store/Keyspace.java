package dev.haechi.server.store;

import dev.haechi.fabric.Verbs;
import dev.haechi.protocol.store.Geometry;
import dev.haechi.protocol.store.KeyHash;
import dev.haechi.protocol.store.RootLayout;
import dev.haechi.protocol.store.SegmentLayout;
import dev.haechi.protocol.store.SegmentLayout.Kind;
import dev.haechi.protocol.store.SizeClass;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.TimeUnit;
import java.util.function.IntPredicate;
import org.jspecify.annotations.Nullable;

/** One keyspace, as the node keeps it. Every method is for the one thread that drives it. */
public final class Keyspace {
  private static final long PASS_INTERVAL_NS = TimeUnit.MILLISECONDS.toNanos(500);
  private static final long RETRY_INTERVAL_NS = TimeUnit.MILLISECONDS.toNanos(10);

  private final Parts parts;
  private final IndexBuilder builder;
  private final Reclaimer reclaimer;
  private final Evictor evictor;
  private final Expirer expirer;
  private final Census census;
  private final Space space;
  private final Shards shards;
  private final Loader loader;
  private long nextPassNs;
  private long nextRetryNs;
  private boolean expiring;
  private boolean counting;

  private Keyspace(Parts parts, IndexBuilder builder) {
    this.parts = parts;
    this.builder = builder;
    Janitor janitor = new Janitor(parts);
    reclaimer = new Reclaimer(parts);
    evictor = new Evictor(parts, janitor);
    expirer = new Expirer(parts, janitor);
    census = new Census(parts);
    space = new Space(parts, new Compactor(parts, janitor), evictor, expirer, reclaimer);
    shards = new Shards(parts, builder, janitor, space);
    loader = new Loader(parts, space, shards, janitor);
    nextPassNs = parts.nowNs();
    nextRetryNs = nextPassNs;
  }

  /**
   * Lays out an empty keyspace where there is no segment yet. False if the host has no room. Until
   * this returns, the segment is no keyspace, and a crash leaves it to be thrown away.
   */
  public static boolean format(Surroundings around, Geometry geometry) {
    Verbs verbs = around.verbs();
    PageHeap heap = new PageHeap(around);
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
  public static Keyspace open(Surroundings around, IntPredicate survives, long salt) {
    Verbs verbs = around.verbs();
    Geometry geometry = geometryOf(verbs);
    PageHeap heap = new PageHeap(around);
    TableDirectory directory = new TableDirectory(verbs, heap);
    IndexBuilder builder = new IndexBuilder(around, geometry, heap, directory);
    builder.recover();
    Holders holders = new Holders(verbs, heap);
    List<Integer> dead = holders.live().stream().filter(h -> !survives.test(h)).toList();
    Holder keeper = holders.openKeeper();
    BlockPool pool = new BlockPool(verbs, heap, holders, keeper.number(), salt);
    Tables tables = new Tables(verbs, geometry);
    Parts parts = new Parts(around, geometry, heap, holders, pool, directory, tables, keeper);
    Keyspace keyspace = new Keyspace(parts, builder);
    keyspace.shards.recover();
    keyspace.reclaimer.recover(dead);
    if (!dead.isEmpty()) {
      keyspace.census.request();
    }
    return keyspace;
  }

  public Geometry geometry() {
    return parts.geometry();
  }

  /** Sets the quota, {@code Long.MAX_VALUE} for none, and what happens when it is reached. */
  public void setPolicy(long quotaBytes, boolean evicts) {
    space.setPolicy(quotaBytes, evicts);
  }

  /** Whether a new holder should wait a moment: no page is free for its pins, but one will be. */
  public boolean isMakingRoomForHolder() {
    return !space.freeOnePage() && space.expectsPages();
  }

  /** A new holder with this many lines of pins, or null if there is no room for one. */
  public @Nullable Holder openHolder(int lines) {
    int number = parts.holders().nextNumber();
    Span page = number < 0 ? null : space.reserve(Kind.PINS, 1, number);
    return page == null ? null : parts.holders().open(page, lines);
  }

  /** The live holders, but for the node's own keeper. */
  public List<Integer> holders() {
    return parts.holders().live().stream().filter(h -> h != parts.keeper().number()).toList();
  }

  /**
   * Ends a holder that can no longer touch the memory.
   *
   * @param clean whether it finished its writes and gave back its blocks
   */
  public void closeHolder(int holder, boolean clean) {
    if (parts.holders().isLive(holder)) {
      space.forget(holder);
      reclaimer.adopt(holder, !clean);
      if (!clean) {
        census.request();
      }
    }
  }

  public Grant grant(int holder, int sizeClass, int count) {
    Objects.checkIndex(sizeClass, SizeClass.COUNT);
    return space.grant(holder, sizeClass, count);
  }

  public void takeBack(int holder, long[] blocks) {
    parts.pool().takeBackFrom(holder, blocks);
  }

  /**
   * Makes room in a hash's window if it is crowded. True if the write should be tried again, and
   * false if there is no memory for that and none is on its way.
   */
  public boolean relieve(long hash) {
    return builder.relieve(hash, space) || space.expectsPages();
  }

  /** Does a bounded piece of cleaning. Returns whether more is waiting. */
  public boolean doWork() {
    long nowNs = parts.nowNs();
    if (nowNs - nextPassNs >= 0) {
      nextPassNs = nowNs + PASS_INTERVAL_NS;
      expiring = true;
      counting = true;
    }
    // What waits for a stalled client's pins may wait for long, and each look reads all the pins.
    boolean retries = nowNs - nextRetryNs >= 0;
    if (retries) {
      nextRetryNs = nowNs + RETRY_INTERVAL_NS;
      parts.pool().retryPinned();
    }
    if (reclaimer.isSweeping() || (retries && !reclaimer.isIdle())) {
      reclaimer.step();
    }
    expiring = expiring && expirer.step();
    counting = counting && census.step();
    return reclaimer.isSweeping() || expiring || counting;
  }

  public Usage usage() {
    Totals totals = parts.holders().totals();
    return new Usage(
        Math.max(0, totals.keys()),
        Math.max(0, totals.bytes()),
        space.usedBytes(),
        parts.heap().totalBytes(),
        evictor.evicted(),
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

  /** Stores a record in a sealed shard. {@link Grant.Blocks} means that it is stored. */
  public Grant load(byte[] key, byte[] value, long expiry) {
    return loader.load(key, value, expiry);
  }
}
