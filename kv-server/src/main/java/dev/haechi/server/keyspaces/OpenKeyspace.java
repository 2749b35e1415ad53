package dev.haechi.server.keyspaces;

import dev.haechi.config.KeyspaceConfig;
import dev.haechi.config.Names;
import dev.haechi.config.Quantities;
import dev.haechi.config.WhenFull;
import dev.haechi.fabric.Regions;
import dev.haechi.fabric.SharedMemoryVerbs;
import dev.haechi.fabric.Verbs;
import dev.haechi.protocol.Limits;
import dev.haechi.protocol.control.FolderLayout;
import dev.haechi.protocol.control.Refusal;
import dev.haechi.protocol.store.Geometry;
import dev.haechi.protocol.store.KeyHash;
import dev.haechi.server.NodeException;
import dev.haechi.server.folder.KeyspaceFolder;
import dev.haechi.server.folder.LeaseFile;
import dev.haechi.server.folder.NodeFolder;
import dev.haechi.server.rdma.RemoteAccess;
import dev.haechi.server.store.Grant;
import dev.haechi.server.store.Keyspace;
import dev.haechi.server.store.memory.Environment;
import dev.haechi.server.store.memory.Holder;
import dev.haechi.server.store.memory.MemorySource;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * A keyspace with its files and its holders. Its name, folder, regions and geometry are for any
 * thread; all else is for the store agent's.
 */
public final class OpenKeyspace {
  private static final long[] NO_BLOCKS = {};

  private final KeyspaceFolder folder;
  private final Regions regions;

  private final Keyspace keyspace;
  private final RemoteAccess remote;
  private final MemoryPool.Share share;
  private final FolderMemory memory;
  private final Runnable hurry;
  private final List<Verbs> queues = new ArrayList<>();
  private final Map<Integer, Runnable> trimmers = new HashMap<>();
  private final Map<Integer, LeaseFile> leases = new HashMap<>();
  // Holders without a session, whose process still lives; and what to do when it no longer does.
  private final Map<Integer, Runnable> absent = new HashMap<>();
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
    this.memory = new FolderMemory(folder, regions, share);
    if (remote.lack().isEmpty()) {
      memory.countRegistration(1);
    }
    Verbs verbs = openQueue();
    try {
      keyspace =
          Keyspace.open(
              environment(verbs, memory, remote.trustNs(), this::trim),
              this::survives,
              ThreadLocalRandom.current().nextLong());
    } catch (RuntimeException e) {
      close();
      throw e;
    }
  }

  /** Makes the folder of a new, empty keyspace. */
  static KeyspaceFolder create(NodeFolder node, String name, MemoryPool.Share share) {
    KeyspaceFolder folder = null;
    try {
      KeyspaceFolder made = KeyspaceFolder.create(node, name);
      folder = made;
      Regions regions = new Regions(segment -> made.map(segment, true));
      Verbs verbs = new SharedMemoryVerbs(regions);
      FolderMemory memory = new FolderMemory(made, regions, share);
      if (!Keyspace.format(
          environment(verbs, memory, 0, () -> {}), Geometry.standard(node.seed()))) {
        throw new IOException("no space left");
      }
      made.commit();
      return made;
    } catch (IOException e) {
      if (folder != null) {
        folder.delete();
      }
      share.close();
      throw new NodeException(
          Refusal.FULL,
          "cannot make keyspace %s in %s: %s.\nFree memory there, or give the node another --dir."
              .formatted(Names.quote(name), node.path(), e.getMessage()));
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
    Verbs queue = remote.localVerbs(regions);
    queues.add(queue);
    return queue;
  }

  public Geometry geometry() {
    return keyspace.geometry();
  }

  public boolean evicts() {
    return policy.whenFull() == WhenFull.EVICT;
  }

  public Keyspace keyspace() {
    if (deleted) {
      throw new NodeException("keyspace " + Names.quote(folder.name()) + " was deleted.");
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
        throw new NodeException(Refusal.UNAVAILABLE, "cannot accept the lease: " + e, e);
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
    LeaseFile lease = leases.get(holder);
    if (!clean && !deleted && lease != null && lease.isHeld()) {
      absent.put(holder, whenFenced);
      return;
    }
    if (lease != null) {
      leases.remove(holder);
      lease.delete();
    }
    whenFenced.run();
    if (!deleted) {
      keyspace.closeHolder(holder, clean);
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
    if (!keyspace().relieve(hash)) {
      throw full(false);
    }
  }

  /** Seals the shards of a mask and unseals the others. */
  void setSealed(long shards) {
    long different = keyspace.sealedShards() ^ shards;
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

  void setPolicy(KeyspaceConfig config) {
    policy = config;
    keyspace.setPolicy(config.memory().orElse(Long.MAX_VALUE), evicts());
  }

  /** Does a piece of cleaning. Returns whether more is waiting. */
  boolean doWork() {
    for (int holder : absent.isEmpty() ? List.<Integer>of() : List.copyOf(absent.keySet())) {
      Runnable whenFenced = absent.remove(holder);
      if (whenFenced != null) {
        closeHolder(holder, false, whenFenced);
      }
    }
    share.setUnknownReadBytes(absent.isEmpty() ? 0 : Limits.MAX_VALUE_BYTES);
    return keyspace.doWork();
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
    regions.close();
  }

  private NodeException full(boolean byQuota) {
    String name = Names.quote(folder.name());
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

  private boolean survives(int holder) {
    LeaseFile.ifHeld(FolderLayout.lease(folder.path(), holder))
        .ifPresent(
            lease -> {
              leases.put(holder, lease);
              absent.put(holder, () -> {});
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
}
