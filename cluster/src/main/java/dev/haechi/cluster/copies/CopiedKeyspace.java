package dev.haechi.cluster.copies;

import dev.haechi.cluster.replica.Host;
import dev.haechi.cluster.replica.Note;
import dev.haechi.cluster.replica.Replica;
import dev.haechi.cluster.replica.Tenure;
import dev.haechi.cluster.replica.Timing;
import dev.haechi.cluster.replica.Write;
import dev.haechi.cluster.topology.Group;
import dev.haechi.cluster.topology.Proposal;
import dev.haechi.config.Names;
import dev.haechi.protocol.cluster.ReadLease;
import dev.haechi.protocol.control.Refusal;
import dev.haechi.protocol.store.KeyHash;
import dev.haechi.server.NodeException;
import dev.haechi.server.agent.Scheduler;
import dev.haechi.server.execute.Effect;
import dev.haechi.server.execute.WriteHook;
import dev.haechi.server.execute.WritePath;
import dev.haechi.server.keyspaces.KeyspaceWalk;
import dev.haechi.server.keyspaces.StoreAgent;
import java.lang.System.Logger.Level;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.stream.Stream;

/**
 * A node's replicas of one keyspace, and the hook that takes its writes to them. They start once no
 * client can write or read past them. Until then a shard that has never had a second copy is served
 * as it was. All but {@link #term} runs on the first loop.
 */
final class CopiedKeyspace implements WriteHook {
  private static final System.Logger LOG = System.getLogger(CopiedKeyspace.class.getName());

  /** The term of a shard that is served as it was. */
  private static final long UNLED = -1;

  private final Copies copies;
  private final String name;
  private final WritePath path;
  private final StoreAgent stores;
  private final Scheduler loop;
  private final Evictions evictions;
  private final List<Tenure> tenures = Stream.generate(Tenure::new).limit(KeyHash.SHARDS).toList();
  private final List<Replica> replicas = new ArrayList<>();

  /** Who waits for each write that is being published, by its hash, which is locked. */
  private final Map<Long, Consumer<Boolean>> publishing = new HashMap<>();

  private List<Group> groups;
  private volatile long unled;
  private boolean starting;
  private boolean closed;

  CopiedKeyspace(
      Copies copies, String name, WritePath path, StoreAgent stores, List<Group> groups) {
    this.copies = copies;
    this.name = name;
    this.path = path;
    this.stores = stores;
    this.groups = groups;
    loop = copies.loop;
    evictions = new Evictions(copies, name, path, stores, () -> this.groups, this::served);
    unled = shards(groups, group -> group.neverLed() && group.primary().equals(copies.self));
  }

  @Override
  public long term(long hash) {
    int shard = KeyHash.shard(hash);
    return (unled >>> shard & 1) != 0 ? UNLED : tenures.get(shard).term(System.nanoTime());
  }

  @Override
  public CompletableFuture<Verdict> before(Effect effect, long term) {
    Decided write = new Decided(effect, term);
    loop.execute(write::submit);
    return write.verdict;
  }

  @Override
  public void after(Effect effect, boolean published) {
    loop.execute(
        () -> {
          Consumer<Boolean> done = publishing.remove(effect.hash());
          if (done != null) {
            done.accept(published);
          }
        });
  }

  @Override
  public CompletableFuture<Boolean> makeRoom(int valueBytes) {
    return CompletableFuture.completedFuture(valueBytes)
        .thenComposeAsync(evictions::makeRoom, loop);
  }

  @Override
  public CompletableFuture<byte[]> lease() {
    return loop.submit(this::promise);
  }

  /** Opens the shards that the node holds and seals the rest, on the store agent's thread. */
  CompletableFuture<Boolean> align(List<Group> by) {
    return stores.conclude(
        () -> {
          path.keyspace().setSealed(~shards(by, group -> group.holds(copies.self)));
          return true;
        });
  }

  /** Takes the groups as ZooKeeper has had them since this process started. */
  void follow(List<Group> newest) {
    groups = newest;
    for (int shard = 0; shard < replicas.size(); shard++) {
      replicas.get(shard).onGroup(groups.get(shard), System.nanoTime());
    }
  }

  void receive(String from, int shard, Note note) {
    if (note instanceof Note.Crowded crowded) {
      evictions.want(from, crowded.bytes());
    } else if (!replicas.isEmpty() && !closed) {
      replicas.get(shard).onNote(from, note, System.nanoTime());
    }
  }

  /** With {@code current}, its groups are ZooKeeper's, and proposals stand a chance. */
  void tick(boolean current) {
    if (replicas.isEmpty() && !starting && current && path.keyspace().fence().inForce()) {
      unled = 0;
      starting = publishing.isEmpty();
      if (starting) {
        List<Group> first = groups;
        loop.after(align(first), aligned -> start(first), failure -> starting = false);
      }
    }
    long nowNs = System.nanoTime();
    replicas.forEach(replica -> replica.tick(nowNs));
    evictions.tick();
  }

  /**
   * Sends about so many bytes to new copies, one shard after the other. Returns how many it sent,
   * or -1 if there is nothing to fill.
   */
  long fill(long bytes) {
    for (Replica replica : replicas) {
      if (replica.isFilling()) {
        return replica.fill(bytes, System.nanoTime());
      }
    }
    return -1;
  }

  /** Stops serving. Returns whether no change of the keyspace is under way any more. */
  boolean close() {
    closed = true;
    unled = 0;
    replicas.forEach(Replica::close);
    return publishing.isEmpty() && replicas.stream().allMatch(Replica::isQuiet);
  }

  private void start(List<Group> first) {
    if (closed) {
      return;
    }
    KeyspaceWalk walk = new KeyspaceWalk(path.keyspace());
    for (int shard = 0; shard < KeyHash.SHARDS; shard++) {
      Shard host = new Shard(shard);
      replicas.add(
          new Replica(
              copies.self,
              new StoredCopy(shard, path, walk, stores, loop, host::isNeeded),
              host,
              tenures.get(shard),
              first.get(shard),
              Timing.RESTART_NS,
              System.nanoTime()));
    }
    LOG.log(Level.INFO, "keyspace {0} has copies", Names.quote(name));
    follow(groups);
    tick(true);
  }

  private byte[] promise() {
    long nowNs = System.nanoTime();
    // A replica counts on this much having been promised before it started.
    long shards = unled;
    long leftNs = Timing.HELD_NS;
    for (int shard = 0; shard < replicas.size(); shard++) {
      long promisedNs = replicas.get(shard).promise(nowNs);
      if (promisedNs > 0) {
        shards |= 1L << shard;
        leftNs = Math.min(leftNs, promisedNs);
      }
    }
    return ReadLease.answer(served(), shards, leftNs);
  }

  private long served() {
    long nowNs = System.nanoTime();
    long served = unled;
    for (int shard = 0; shard < replicas.size(); shard++) {
      served |= tenures.get(shard).term(nowNs) == 0 ? 0 : 1L << shard;
    }
    return served;
  }

  private static long shards(List<Group> groups, Predicate<Group> kind) {
    long shards = 0;
    for (int shard = 0; shard < groups.size(); shard++) {
      shards |= kind.test(groups.get(shard)) ? 1L << shard : 0;
    }
    return shards;
  }

  private final class Shard implements Host {
    private final int shard;

    Shard(int shard) {
      this.shard = shard;
    }

    boolean isNeeded() {
      Group group = groups.get(shard);
      return group.holds(copies.self) || group.wanted().contains(copies.self);
    }

    @Override
    public void send(String node, Note note) {
      copies.send(node, new Letter(name, shard, note));
    }

    @Override
    public boolean reachesRegistry() {
      return copies.reachesRegistry();
    }

    @Override
    public void propose(Group next) {
      copies.propose(new Proposal(name, shard, next));
    }
  }

  private final class Decided implements Write {
    final CompletableFuture<Verdict> verdict = new CompletableFuture<>();
    private final Effect effect;
    private final long term;

    Decided(Effect effect, long term) {
      this.effect = effect;
      this.term = term;
    }

    void submit() {
      int shard = KeyHash.shard(effect.hash());
      if ((unled >>> shard & 1) != 0) {
        publish(published -> {});
      } else if (replicas.isEmpty()) {
        fail(Failure.NOT_SERVED);
      } else {
        replicas.get(shard).submit(this, System.nanoTime());
      }
    }

    @Override
    public Effect effect() {
      return effect;
    }

    @Override
    public long term() {
      return term;
    }

    @Override
    public void publish(Consumer<Boolean> done) {
      publishing.put(effect.hash(), done);
      verdict.complete(Verdict.PUBLISH);
    }

    @Override
    public void fail(Failure why) {
      if (why == Failure.FULL) {
        verdict.completeExceptionally(
            new NodeException(
                Refusal.FULL,
                "keyspace %s is full on a node that holds a copy of this key.\nDelete keys, or raise its memory or that node's total_memory."
                    .formatted(Names.quote(name))));
      } else {
        verdict.complete(why == Failure.UNKNOWN ? Verdict.UNKNOWN : Verdict.MOVED);
      }
    }
  }
}
