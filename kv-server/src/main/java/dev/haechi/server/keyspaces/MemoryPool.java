package dev.haechi.server.keyspaces;

import dev.haechi.config.KeyspaceConfig;
import dev.haechi.config.WhenFull;
import dev.haechi.server.store.memory.Footprint;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.concurrent.TimeUnit;
import java.util.function.LongSupplier;
import java.util.function.ToLongFunction;
import org.jspecify.annotations.Nullable;

/**
 * Divides a node's memory among its keyspaces. It only counts, and has no thread or file.
 *
 * <p>What a keyspace under {@code reject} holds cannot be taken back, so it is due all but the
 * others' reservations and what they cannot give up. Caches divide the rest as tenants divide a
 * rate: each is due {@code max(reservation, level × weight)}, at the level that would fill the pool
 * if it wanted more and the others no more than they hold. They leave some headroom. A keyspace
 * that wakes takes from that at once, which lowers the level, and so others evict while it writes.
 */
final class MemoryPool {
  /** Kept for connecting and for the index, so that a full store goes on with reads and deletes. */
  private static final long ESSENTIAL_BYTES = 2 << 20;

  /** Kept even from those, for the node's small files. */
  private static final long SMALL_FILES_BYTES = 64 << 10;

  private static final int PARTS_FOR_HEADROOM = 16;

  /** More than a writer fills in the time that eviction takes to start. */
  private static final long MOST_HEADROOM_BYTES = 256 << 20;

  /** A cache is left this much beside its index, so that it can go on taking writes. */
  private static final long LEAST_RECORDS_BYTES = 1 << 20;

  /** Memory comes in spans and segments, so a cache may end this far above its due. */
  private static final long TOLERATED_BYTES = 512 << 10;

  /** Free for readers that paused over a record whose pages then went back: see {@link Share}. */
  private static final long LATE_READS_BYTES = 1 << 20;

  private static final int LATE_READS_OF_LONGEST = 4;

  /** Writers wait for other keyspaces' eviction only while it got somewhere within this time. */
  private static final long PATIENCE_NS = TimeUnit.SECONDS.toNanos(1);

  private static final int BISECTIONS = 50;

  /** What the host allows. */
  interface Host {
    /** How much more the folder may take; negative if it should give some back. */
    long roomBytes(boolean essential);

    /** What the folder holds beside segments. */
    long otherBytes();
  }

  private final OptionalLong configuredBytes;
  private final Host host;
  private final LongSupplier clockNs;
  private final Map<String, Share> shares = new HashMap<>();
  private long totalBytes;
  private boolean stale = true;

  // What follows from the shares, unless it is stale.
  private final List<Share> caches = new ArrayList<>();
  private final List<Share> overdrawn = new ArrayList<>();
  private long usableBytes;
  private long cacheBytes;
  private long claimedBytes;
  private double reservationScale;
  private long progressNs;

  MemoryPool(OptionalLong configuredBytes, Host host, LongSupplier clockNs) {
    this.configuredBytes = configuredBytes;
    this.host = host;
    this.clockNs = clockNs;
    measure();
  }

  /** The share of a keyspace, which need not exist yet. */
  Share share(String name) {
    return shares.computeIfAbsent(name, Share::new);
  }

  /** A keyspace that is not named here has no reservation, and refuses writes when it is full. */
  void setPolicies(Map<String, KeyspaceConfig> policies) {
    shares.values().removeIf(share -> !share.open);
    shares.forEach((name, share) -> share.policy = KeyspaceConfig.unlimited(name));
    policies.forEach((name, policy) -> share(name).policy = policy);
    measure();
  }

  /** Asks the host again, since other programs come and go. */
  void measure() {
    totalBytes = sum(Share::heldBytes) + room(false);
    stale = true;
  }

  long freeBytes() {
    return Math.max(0, room(false));
  }

  boolean hasCaches() {
    divide();
    return caches.stream().anyMatch(cache -> cache.open);
  }

  /** The names of the caches that hold what is due to others, while that is worth hurrying for. */
  List<String> overdrawn() {
    divide();
    return overdrawn.isEmpty() || clockNs.getAsLong() - progressNs >= PATIENCE_NS
        ? List.of()
        : overdrawn.stream().map(share -> share.policy.name()).toList();
  }

  private long room(boolean essential) {
    long room = host.roomBytes(essential);
    if (configuredBytes.isEmpty()) {
      return room;
    }
    long left = configuredBytes.getAsLong() - host.otherBytes() - sum(Share::heldBytes);
    // A node that was started with less than it holds must still let clients in to delete.
    return essential && left < -SMALL_FILES_BYTES ? room : Math.min(room, left);
  }

  /** What only essential needs may take: also the spare block for an overwrite. */
  private long essentialBytes() {
    return ESSENTIAL_BYTES
        + shares.values().stream()
            .mapToLong(share -> share.evicts() ? 0 : share.footprint.longestSpanBytes())
            .max()
            .orElse(0);
  }

  private void divide() {
    if (!stale) {
      return;
    }
    stale = false;
    usableBytes = Math.max(0, totalBytes - sum(share -> share.lateBytes(0)) - essentialBytes());
    reservationScale =
        Math.min(1, (double) usableBytes / Math.max(1, sum(s -> s.policy.reservationBytes())));
    claimedBytes = sum(Share::claimBytes);
    caches.clear();
    shares.values().stream().filter(Share::evicts).forEach(caches::add);
    cacheBytes =
        usableBytes
            - Math.min(totalBytes / PARTS_FOR_HEADROOM, MOST_HEADROOM_BYTES)
            - sum(share -> share.evicts() ? 0 : share.demandBytes());
    double level = level(null);
    progressNs = overdrawn.isEmpty() ? clockNs.getAsLong() : progressNs;
    overdrawn.clear();
    for (Share share : shares.values()) {
      share.dueBytes = -1;
      share.isOverdrawn =
          share.yields() && share.heldBytes() - TOLERATED_BYTES > share.bytesAt(level);
      if (share.isOverdrawn) {
        overdrawn.add(share);
      }
    }
  }

  /** The highest level at which the caches fit, if one of them wants all that it can get. */
  private double level(@Nullable Share wanting) {
    double low = 0;
    double high = (double) totalBytes / KeyspaceConfig.LEAST_WEIGHT;
    if (takenAt(high, wanting) <= cacheBytes) {
      return high;
    }
    for (int step = 0; step < BISECTIONS; step++) {
      double middle = (low + high) / 2;
      if (takenAt(middle, wanting) <= cacheBytes) {
        low = middle;
      } else {
        high = middle;
      }
    }
    return low;
  }

  private double takenAt(double level, @Nullable Share wanting) {
    // What a cache cannot give back it must not borrow, so it leaves every other its whole share.
    boolean allWant = wanting != null && !wanting.givesBackAtOnce();
    double taken = 0;
    for (Share cache : caches) {
      long most = cache.policy.memory().orElse(Long.MAX_VALUE);
      long demand = cache == wanting ? Long.MAX_VALUE : allWant ? most : cache.demandBytes();
      long bytes = Math.min(demand, cache.bytesAt(level));
      taken += cache.givesBackAtOnce() ? bytes : Math.max(bytes, cache.heldBytes());
    }
    return taken;
  }

  private long sum(ToLongFunction<Share> bytes) {
    long sum = 0;
    for (Share share : shares.values()) {
      sum += bytes.applyAsLong(share);
    }
    return sum;
  }

  /** One keyspace's part of the pool. */
  final class Share {
    private KeyspaceConfig policy;
    private Footprint footprint = Footprint.NONE;
    private boolean open;
    private boolean givesBack = true;
    private long unknownReadBytes;
    private long wantedBytes;
    private long wantedNs;
    private long dueBytes = -1;
    private boolean isOverdrawn;

    private Share(String name) {
      policy = KeyspaceConfig.unlimited(name);
      stale = true;
    }

    void report(Footprint next) {
      if (isOverdrawn && next.heldBytes() < heldBytes()) {
        progressNs = clockNs.getAsLong();
      }
      stale |= !open || !next.equals(footprint);
      footprint = next;
      open = true;
    }

    /** The keyspace is gone, though its reservation may stay. */
    void close() {
      report(Footprint.NONE);
      open = false;
      givesBack = true;
      measure();
    }

    void setGivesBack(boolean value) {
      stale |= value != givesBack;
      givesBack = value;
    }

    /** Notes how much a client from before a restart may be about to read. */
    void setUnknownReadBytes(long bytes) {
      stale |= bytes != unknownReadBytes;
      unknownReadBytes = bytes;
    }

    /** Whether it may take this much. If not, that counts as demand for a while. */
    boolean hasRoom(long bytes, boolean essential, boolean fillsHoles) {
      long kept = sum(share -> share.lateBytes(share == this && fillsHoles ? bytes : 0));
      kept += !essential ? essentialBytes() : fillsHoles ? 0 : SMALL_FILES_BYTES;
      measure();
      long room = essential ? room(true) : totalBytes - sum(Share::heldBytes);
      boolean fits = bytes + kept <= room;
      wantedBytes = fits ? 0 : bytes;
      wantedNs = clockNs.getAsLong();
      return fits;
    }

    boolean isRoomComing() {
      return overdrawn().stream().anyMatch(name -> !name.equals(policy.name()));
    }

    boolean isOverdrawn() {
      divide();
      return isOverdrawn;
    }

    long dueBytes() {
      divide();
      if (dueBytes < 0) {
        long unclaimed = Math.max(reservedBytes(), usableBytes - claimedBytes + claimBytes());
        dueBytes = evicts() ? bytesAt(level(this)) : unclaimed;
        if (evicts() && !givesBackAtOnce()) {
          dueBytes = Math.max(heldBytes(), Math.min(dueBytes, unclaimed));
        }
      }
      return dueBytes;
    }

    /** What it holds and nobody else can get. */
    long keptBytes() {
      return yields() ? Math.min(heldBytes(), floorBytes()) : heldBytes();
    }

    private long heldBytes() {
      return footprint.heldBytes();
    }

    private long demandBytes() {
      boolean waiting = wantedBytes > 0 && clockNs.getAsLong() - wantedNs < PATIENCE_NS;
      return heldBytes() + (waiting ? wantedBytes : 0);
    }

    private long claimBytes() {
      return Math.max(reservedBytes(), keptBytes());
    }

    private long reservedBytes() {
      return (long) (policy.reservationBytes() * reservationScale);
    }

    private long floorBytes() {
      return footprint.fixedBytes() + LEAST_RECORDS_BYTES;
    }

    private long bytesAt(double level) {
      return Math.max(Math.max(reservedBytes(), floorBytes()), (long) (level * policy.weight()));
    }

    /**
     * The room to leave for late readers, once this many bytes of holes are filled. Each hole that
     * one touches takes a page, and where there is none its process gets a fault.
     */
    private long lateBytes(long filledBytes) {
      long reads = LATE_READS_OF_LONGEST * footprint.longestSpanBytes() + unknownReadBytes;
      return Math.min(footprint.holeBytes() - filledBytes, LATE_READS_BYTES + reads);
    }

    private boolean evicts() {
      return policy.whenFull() == WhenFull.EVICT;
    }

    private boolean yields() {
      return evicts() && givesBackAtOnce();
    }

    /** With copies, an eviction waits for other nodes. */
    private boolean givesBackAtOnce() {
      return givesBack && policy.copies() == 1;
    }
  }
}
