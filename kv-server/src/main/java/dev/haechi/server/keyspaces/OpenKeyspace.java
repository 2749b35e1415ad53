package dev.haechi.server.keyspaces;

import dev.haechi.config.KeyspaceConfig;
import dev.haechi.config.Names;
import dev.haechi.config.Quantities;
import dev.haechi.config.WhenFull;
import dev.haechi.fabric.FabricException;
import dev.haechi.fabric.OsErrors;
import dev.haechi.fabric.Regions;
import dev.haechi.fabric.SharedMemoryVerbs;
import dev.haechi.fabric.Verbs;
import dev.haechi.protocol.Limits;
import dev.haechi.protocol.Transport;
import dev.haechi.protocol.control.FolderLayout;
import dev.haechi.protocol.control.Refusal;
import dev.haechi.protocol.store.Geometry;
import dev.haechi.protocol.store.KeyHash;
import dev.haechi.server.NodeException;
import dev.haechi.server.folder.KeyspaceFolder;
import dev.haechi.server.folder.LeaseFile;
import dev.haechi.server.folder.NodeFolder;
import dev.haechi.server.order.OrderKeeper;
import dev.haechi.server.rdma.KeyspaceAtomics;
import dev.haechi.server.rdma.RemoteAccess;
import dev.haechi.server.store.Grant;
import dev.haechi.server.store.Keyspace;
import dev.haechi.server.store.memory.Environment;
import dev.haechi.server.store.memory.Holder;
import dev.haechi.server.store.memory.MemorySource;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.IntPredicate;
import org.jspecify.annotations.Nullable;

/**
 * A keyspace with its files and its holders. Its folder, regions, geometry and reads are for any
 * thread; all else is for the store agent's.
 */
public final class OpenKeyspace {
  private static final long[] NO_BLOCKS = {};

  private final KeyspaceFolder folder;
  private final Regions regions;

  private final KeyspaceAtomics atomics;
  private final RemoteAccess remote;
  private final MemoryPool.Share share;
  private final FolderMemory memory;
  private final Runnable hurry;
  private final Reads reads = new Reads();
  private final List<Verbs> queues = new ArrayList<>();
  private final Map<Integer, Runnable> trimmers = new HashMap<>();
  private final Map<Integer, LeaseFile> leases = new HashMap<>();
  // Holders without a session, whose process still lives; and what to do when it no longer does.
  private final Map<Integer, Runnable> absent = new HashMap<>();
  private final ShmClients shmClients = new ShmClients();
  // Holders that were open when the node's upkeep broke off, and may have lost a grant.
  private final Set<Integer> inDoubt = new HashSet<>();
  private final WriteFence fence = new WriteFence();
  private final OrderKeeper order;
  private Verbs upkeepQueue;
  private volatile Keyspace keyspace;
  private volatile KeyspaceConfig policy;
  private boolean deleted;

  /**
   * A keyspace that calls {@code hurry} when writers will soon wait for {@link Keyspace#makeRoom}.
   */
  OpenKeyspace(KeyspaceFolder folder, RemoteAccess remote, MemoryPool.Share share, Runnable hurry) {
    this.hurry = hurry;
    this.folder = folder;
    this.policy = KeyspaceConfig.unlimited(folder.name());
    this.regions = new Regions(segment -> folder.map(segment, true));
    this.remote = remote;
    this.share = share;
    this.memory = new FolderMemory(folder, regions, share, remote.lack().isEmpty());
    atomics = remote.atomics(folder.name(), regions);
    upkeepQueue = openQueue();
    try {
      keyspace = recover(upkeepQueue, this::survives);
    } catch (RuntimeException e) {
      close();
      throw e;
    }
    order = new OrderKeeper(folder.name(), regions, keyspace);
  }

  /** Makes the folder of a new, empty keyspace. */
  static KeyspaceFolder create(NodeFolder node, String name, MemoryPool.Share share) {
    KeyspaceFolder folder = null;
    try {
      KeyspaceFolder made = KeyspaceFolder.create(node, name);
      folder = made;
      Regions regions = new Regions(segment -> made.map(segment, true));
      Verbs verbs = new SharedMemoryVerbs(regions);
      FolderMemory memory = new FolderMemory(made, regions, share, false);
      if (!Keyspace.format(
          environment(verbs, memory, 0, () -> {}), Geometry.standard(node.seed()))) {
        throw new IOException(Objects.requireNonNullElse(memory.failure(), "no space left"));
      }
      made.commit();
      return made;
    } catch (IOException | FabricException e) {
      if (folder != null) {
        folder.abandon();
      }
      share.close();
      boolean full = OsErrors.isOutOfSpace(e);
      throw new NodeException(
          full ? Refusal.FULL : Refusal.UNAVAILABLE,
          "the node cannot make keyspace %s in %s: %s"
              .formatted(
                  Names.quote(name),
                  node.path(),
                  full
                      ? "no space left.\nFree memory there, raise total_memory, or give the node another --dir."
                      : OsErrors.explain(e).replaceFirst("\\.\\.$", ".")));
    }
  }

  public KeyspaceFolder folder() {
    return folder;
  }

  public Regions regions() {
    return regions;
  }

  /** A coherent queue on the segments, which closes when the keyspace does. */
  public Verbs openQueue() {
    // One that failed has let go of the device.
    queues.removeIf(Verbs::failed);
    Verbs queue = atomics.openQueue();
    queues.add(queue);
    return queue;
  }

  /** Its {@code onDevice} and {@code lack} are for any thread. */
  public KeyspaceAtomics atomics() {
    return atomics;
  }

  /** Its {@code order()} is for any thread. */
  public OrderKeeper orderKeeper() {
    return order;
  }

  /** Stores a record where no client can reach. False if it should be tried again in a moment. */
  public boolean load(byte[] key, byte[] value, long expiry) {
    keyspace();
    return blocksOf(order.load(key, value, expiry)).length > 0;
  }

  public WriteFence fence() {
    return fence;
  }

  /** Whether a session can be let in now. If not, it asks again in a moment. */
  public boolean isReadyFor(Transport transport) {
    return atomics.isReadyFor(transport, shmClients);
  }

  /** Says how to make the shm client of a holder let go of its mapping and attach again. */
  public void onReconnectWanted(int holder, Runnable ask) {
    shmClients.reconnectors.put(holder, ask);
  }

  /** Whether the device failed in the middle of the node's own work. That is no damage. */
  boolean awaitsRecovery() {
    return upkeepQueue.failed();
  }

  public Geometry geometry() {
    return keyspace.geometry();
  }

  public Reads reads() {
    return reads;
  }

  public boolean evicts() {
    return policy.whenFull() == WhenFull.EVICT;
  }

  /** Whether a cache with copies makes room for a value, which costs it twice the length. */
  public boolean evictsFor(int valueBytes) {
    return evicts() && valueBytes <= policy.memory().orElse(Long.MAX_VALUE) / 4;
  }

  public Keyspace keyspace() {
    if (deleted) {
      throw new NodeException("keyspace " + Names.quote(folder.name()) + " was deleted.");
    }
    if (awaitsRecovery()) {
      recoverFromDevice();
    }
    return keyspace;
  }

  /**
   * A new holder.
   *
   * @param lease what tells when it is dead; null if {@link #closeHolder} will
   * @param trimmer asks it for its spare blocks
   */
  public Holder openHolder(int lines, @Nullable LeaseFile lease, Runnable trimmer) {
    Holder holder = keyspace().openHolder(lines);
    if (holder == null && memory.failure() != null) {
      throw full(false);
    }
    if (holder == null) {
      throw new NodeException(
          "keyspace %s has no room for another client: too many are connected, or the node's folder is full."
              .formatted(Names.quote(folder.name())));
    }
    if (lease != null) {
      try {
        lease.moveTo(FolderLayout.lease(folder.path(), holder.number()));
      } catch (IOException e) {
        keyspace.closeHolder(holder.number(), true);
        throw new NodeException(
            Refusal.UNAVAILABLE, "the node cannot accept the lease: " + OsErrors.explain(e), e);
      }
      leases.put(holder.number(), lease);
    }
    trimmers.put(holder.number(), trimmer);
    return holder;
  }

  /**
   * Ends a holder whose session is over: at once, or when its lease shows that it can no longer
   * write.
   *
   * @param clean whether it said that its writes are over and its blocks back
   */
  public void closeHolder(int holder, boolean clean, Runnable whenFenced) {
    trimmers.remove(holder);
    fence.disconnect(holder);
    shmClients.reconnectors.remove(holder);
    LeaseFile lease = leases.get(holder);
    if (!clean && !deleted && lease != null && lease.isHeld()) {
      absent.put(holder, whenFenced);
      return;
    }
    if (lease != null) {
      leases.remove(holder);
      lease.delete();
    }
    fence.close(holder);
    whenFenced.run();
    boolean doubtful = inDoubt.remove(holder);
    // A recovery that is still to come finds the holder dead.
    if (!deleted && !awaitsRecovery()) {
      keyspace.closeHolder(holder, clean && !doubtful);
      followOrder();
    }
  }

  /** Pairs of address and generation; none if the holder should ask again in a moment. */
  public long[] grant(int holder, int sizeClass, int count) {
    Grant grant = keyspace().grant(holder, sizeClass, count);
    if (keyspace.shouldMakeRoom()) {
      hurry.run();
    }
    return blocksOf(grant);
  }

  /** The blocks of a grant, none for "later", or the refusal that it stands for. */
  public long[] blocksOf(Grant grant) {
    if (grant instanceof Grant.Full full) {
      throw full(full.byQuota());
    }
    return grant instanceof Grant.Blocks blocks ? blocks.pairs() : NO_BLOCKS;
  }

  /** As {@link #grant}, of one block for a write that makes a full keyspace no larger. */
  public long[] grantSpare(int holder, int sizeClass) {
    return blocksOf(keyspace().grantSpare(holder, sizeClass));
  }

  public void relieve(long hash) {
    if (!keyspace().relieve(hash) || !order.restock()) {
      throw full(false);
    }
  }

  /** Seals the shards of a mask and unseals the others. */
  public void setSealed(long shards) {
    long different = keyspace().sealedShards() ^ shards;
    for (int shard = 0; shard < KeyHash.SHARDS; shard++) {
      if ((different >>> shard & 1) == 0) {
        continue;
      }
      if ((shards >>> shard & 1) == 0) {
        keyspace.unseal(shard);
      } else if (!keyspace.seal(shard)) {
        throw full(false);
      }
    }
  }

  Standing standing() {
    long dueBytes = Math.min(share.dueBytes(), policy.memory().orElse(Long.MAX_VALUE));
    return new Standing(keyspace.usage(), reads.hits(), reads.misses(), dueBytes, memory.whyHeld());
  }

  /** With {@code copied}, other nodes hold copies of it or soon will, whatever its settings say. */
  void setPolicy(KeyspaceConfig config, boolean copied) {
    policy = config;
    fence.require(config.writesThroughNode(), copied);
    keyspace.setPolicy(config.memory().orElse(Long.MAX_VALUE), evicts() && !copied);
    keyspace.setNominates(evicts() && copied);
    followOrder();
  }

  /** Does a piece of the work that clients wait for. Returns whether to go on. */
  boolean doUrgentWork() {
    boolean more = keyspace().makeRoom();
    return order.build() || more;
  }

  /** Does a piece of cleaning. Returns whether more is waiting. */
  boolean doWork() {
    closeDeadHolders();
    atomics.doWork(shmClients);
    followOrder();
    share.setUnknownReadBytes(absent.isEmpty() ? 0 : Limits.MAX_VALUE_BYTES);
    return atomics.lack().isEmpty() && keyspace().doWork();
  }

  void delete() {
    deleted = true;
    absent.values().forEach(Runnable::run);
    close();
    folder.delete();
    share.close();
    // Only the collector unmaps, and until it does a tmpfs keeps the pages of deleted files. The
    // delay lets the sessions that were cut off drop their references.
    CompletableFuture.delayedExecutor(1, TimeUnit.SECONDS).execute(System::gc);
  }

  void close() {
    leases.values().forEach(LeaseFile::close);
    queues.forEach(Verbs::close);
    atomics.close();
    regions.close();
  }

  private NodeException full(boolean byQuota) {
    String name = Names.quote(folder.name());
    String failure = memory.failure();
    if (!byQuota && failure != null) {
      return new NodeException("keyspace %s cannot grow on the node: %s".formatted(name, failure));
    }
    return new NodeException(
        Refusal.FULL,
        byQuota && policy.memory().isPresent()
            ? "keyspace %s is full: this value does not fit in its quota of %s.\nDelete keys, raise its memory%s."
                .formatted(
                    name,
                    Quantities.formatSize(policy.memory().getAsLong()),
                    evicts() ? "" : ", or set when_full = \"evict\"")
            : "keyspace %s is full at %s: the node has no more room for it.\nDelete keys, or give the node more: see total_memory, the size of --dir, and other keyspaces' memory_reservation."
                .formatted(name, Quantities.formatSize(keyspace.usage().allocatedBytes())));
  }

  private void followOrder() {
    order.follow(policy.ordered(), fence.pending());
    if (order.isBuilding()) {
      hurry.run();
    }
  }

  private void closeDeadHolders() {
    for (int holder : absent.isEmpty() ? List.<Integer>of() : List.copyOf(absent.keySet())) {
      Runnable whenFenced = absent.remove(holder);
      if (whenFenced != null) {
        closeHolder(holder, false, whenFenced);
      }
    }
  }

  private Keyspace recover(Verbs queue, IntPredicate survives) {
    return Keyspace.open(
        environment(queue, memory, remote.trustNs(), this::trim),
        survives,
        ThreadLocalRandom.current().nextLong());
  }

  /** Nobody knows whether the last atomic took effect, which is just what a crash leaves. */
  private void recoverFromDevice() {
    if (!atomics.lack().isEmpty()) {
      throw new NodeException(atomics.lack());
    }
    // Recovery forgets which pages were resting, and remote readers are still there.
    LockSupport.parkNanos(remote.trustNs());
    Verbs queue = openQueue();
    order.forget();
    keyspace = recover(queue, holder -> trimmers.containsKey(holder) || leases.containsKey(holder));
    order.adopt(keyspace);
    upkeepQueue = queue;
    inDoubt.addAll(trimmers.keySet());
    setPolicy(policy, fence.wantsLeases());
  }

  private boolean survives(int holder) {
    LeaseFile.ifHeld(FolderLayout.lease(folder.path(), holder))
        .ifPresent(
            lease -> {
              leases.put(holder, lease);
              absent.put(holder, () -> {});
              if (!lease.readsUnderLease()) {
                fence.add(
                    holder,
                    "an shm client from before the node's restart",
                    lease,
                    lease.isReadOnly());
              }
            });
    return leases.containsKey(holder);
  }

  private void trim() {
    trimmers.values().forEach(Runnable::run);
  }

  private static Environment environment(
      Verbs verbs, MemorySource memory, long reuseDelayNs, Runnable trim) {
    return new Environment(
        verbs, memory, System::nanoTime, System::currentTimeMillis, reuseDelayNs, trim);
  }

  private final class ShmClients implements KeyspaceAtomics.LocalClients {
    final Map<Integer, Runnable> reconnectors = new HashMap<>();

    @Override
    public boolean any() {
      closeDeadHolders();
      return !leases.isEmpty();
    }

    @Override
    public boolean anyAbsent() {
      closeDeadHolders();
      return !absent.isEmpty();
    }

    @Override
    public void askToReconnect() {
      reconnectors.values().forEach(Runnable::run);
    }
  }
}
