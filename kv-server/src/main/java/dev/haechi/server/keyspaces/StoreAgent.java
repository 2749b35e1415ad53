package dev.haechi.server.keyspaces;

import dev.haechi.config.KeyspaceConfig;
import dev.haechi.config.Names;
import dev.haechi.fabric.OsErrors;
import dev.haechi.server.NodeException;
import dev.haechi.server.agent.Mailbox;
import dev.haechi.server.folder.FolderWatch;
import dev.haechi.server.folder.HostRoom;
import dev.haechi.server.folder.KeyspaceFolder;
import dev.haechi.server.folder.NodeFolder;
import dev.haechi.server.rdma.RemoteAccess;
import dev.haechi.server.store.Usage;
import java.lang.System.Logger.Level;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.agrona.concurrent.Agent;

/**
 * Keeps every keyspace of the node. Requests come first, then the making of room that writers wait
 * for; other cleaning gets a fifth of a core at most. What goes wrong in one keyspace stays there.
 * Unless a method says otherwise, any other thread may call it.
 */
public final class StoreAgent implements Agent, AutoCloseable {
  private static final System.Logger LOG = System.getLogger(StoreAgent.class.getName());
  private static final long ROUND_NS = TimeUnit.MILLISECONDS.toNanos(250);
  private static final long SLICE_NS = TimeUnit.MILLISECONDS.toNanos(1);
  private static final int REST_PER_WORK = 4;
  private static final int ROUNDS_PER_MEASURE = 4;
  private static final int ROUNDS_PER_WATCH = 2;

  private final NodeFolder node;
  private final RemoteAccess remote;
  private final OptionalLong totalBytes;
  private final HostRoom host;
  private final MemoryPool pool;
  private final FolderWatch watch;
  private final CompletableFuture<String> loss = new CompletableFuture<>();
  private final Mailbox mailbox;
  private final Set<String> hurried = new LinkedHashSet<>();
  private final Map<String, KeyspaceFolder> folders = new TreeMap<>();
  private final Map<String, OpenKeyspace> open = new HashMap<>();
  private final Map<String, String> faults = new HashMap<>();
  // Those among the faults that only a limit of the process keeps closed, and are tried again.
  private final Set<String> unopened = new HashSet<>();
  private final ArrayDeque<String> due = new ArrayDeque<>();
  private Map<String, KeyspaceConfig> policies;
  private Set<String> copied = Set.of();
  private boolean decidesSeals;
  private int rounds;
  private long sealedShards;
  private long nextRoundNs = System.nanoTime();
  private long nextSliceNs = nextRoundNs;

  private record FolderHost(HostRoom room, NodeFolder folder) implements MemoryPool.Host {
    @Override
    public long roomBytes(boolean essential) {
      return room.roomBytes(essential);
    }

    @Override
    public long otherBytes() {
      return folder.smallFilesBytes();
    }
  }

  /**
   * Keyspaces open in the background, or when first needed, so a large node is ready at once.
   *
   * @param totalBytes what all of them may hold; empty for what the host allows
   */
  public StoreAgent(
      NodeFolder node,
      OptionalLong totalBytes,
      Map<String, KeyspaceConfig> policies,
      RemoteAccess remote,
      Consumer<Throwable> onFailure) {
    this.node = node;
    this.policies = policies;
    this.remote = remote;
    watch = new FolderWatch(node);
    host = HostRoom.at(node.path());
    pool = new MemoryPool(totalBytes, new FolderHost(host, node), System::nanoTime);
    pool.setPolicies(policies);
    this.totalBytes = totalBytes;
    node.keyspaces().forEach(folder -> folders.put(folder.name(), folder));
    mailbox = new Mailbox(this, LockSupport::unpark, onFailure);
    mailbox.start();
  }

  /** Runs a task on this agent's thread. */
  public <T> CompletableFuture<T> submit(Supplier<T> task) {
    return mailbox.submit(task);
  }

  /** As {@link #submit}, for a task that gives something back, and so is never refused. */
  public <T> CompletableFuture<T> conclude(Supplier<T> task) {
    return mailbox.conclude(task);
  }

  /** Whether it keeps up with its tasks. */
  public boolean hasRoom() {
    return mailbox.hasRoom();
  }

  /** Runs an action on a keyspace, which is made if need be, and waits for it. */
  public <T> T call(String name, Function<OpenKeyspace, T> action) {
    return mailbox.call(() -> action.apply(keyspace(name)));
  }

  /** As {@link #call}, but a keyspace that was deleted meanwhile is not made again. */
  public <T> Optional<T> callIfStored(String name, Function<OpenKeyspace, T> action) {
    return mailbox.call(
        () -> Optional.of(name).filter(folders::containsKey).map(this::keyspace).map(action));
  }

  /** For this agent's thread: a keyspace, opened or made if need be. */
  public OpenKeyspace keyspace(String name) {
    OpenKeyspace keyspace = open.get(name);
    if (keyspace == null) {
      requireFolder();
      keyspace =
          open(
              folders.computeIfAbsent(
                  name, unused -> OpenKeyspace.create(node, name, pool.share(name))));
      open.put(name, keyspace);
      pool.measure();
    }
    return keyspace;
  }

  /** The keyspaces that exist, which are those that a client ever connected to. */
  public List<String> names() {
    return mailbox.call(() -> List.copyOf(folders.keySet()));
  }

  /** What each keyspace holds. A damaged one is left out, and is in {@link #faults}. */
  public Map<String, Usage> usage() {
    return ofEach(keyspace -> keyspace.keyspace().usage());
  }

  /** As {@link #usage}, with what is due to each and how its reads went. */
  public Map<String, Standing> standings() {
    return ofEach(OpenKeyspace::standing);
  }

  /** How much more the keyspaces may take, by {@code total_memory} and by the host. */
  public long freeBytes() {
    return mailbox.call(pool::freeBytes);
  }

  /** For each keyspace whose {@link WriteFence} is not yet in force, whom it waits for. */
  public Map<String, String> pending() {
    return mailbox.call(
        () -> {
          Map<String, String> pending = new HashMap<>();
          open.forEach(
              (name, keyspace) ->
                  pending.compute(name, (same, none) -> keyspace.fence().pending()));
          return pending;
        });
  }

  /** What is wrong with each keyspace that the node has given up cleaning. */
  public Map<String, String> faults() {
    return mailbox.call(() -> Map.copyOf(faults));
  }

  /** Completes with what to tell people, once files of the node's folder are found gone. */
  public CompletableFuture<String> loss() {
    return loss.copy();
  }

  /** Refuses what would be stored in a folder that has lost files. */
  public void requireFolder() {
    if (loss.isDone()) {
      throw new NodeException(loss.join());
    }
  }

  /** What memory reservations must fit in. */
  public MemoryRoom room() {
    return mailbox.call(
        () -> {
          Map<String, Long> kept = new TreeMap<>();
          open.keySet().forEach(name -> kept.put(name, pool.share(name).keptBytes()));
          return new MemoryRoom(
              Math.min(totalBytes.orElse(Long.MAX_VALUE), host.capacityBytes()), kept);
        });
  }

  public void setPolicies(Map<String, KeyspaceConfig> newPolicies) {
    mailbox.call(
        () -> {
          policies = newPolicies;
          pool.setPolicies(newPolicies);
          open.forEach(this::applyPolicy);
          return true;
        });
  }

  /**
   * Seals the shards of a mask, and unseals the others, in every keyspace now and later but those
   * {@code withCopies}, whose replicas do that. A keyspace that fails does not hold up the rest;
   * its failure is thrown at the end.
   */
  public void setSealedShards(long shards, Set<String> withCopies) {
    mailbox.call(
        () -> {
          decidesSeals = true;
          sealedShards = shards;
          copied = withCopies;
          List<RuntimeException> failures = new ArrayList<>();
          for (String name : List.copyOf(folders.keySet())) {
            try {
              applySeals(name, keyspace(name));
              applyPolicy(name, keyspace(name));
            } catch (RuntimeException e) {
              failures.add(e);
            }
          }
          if (!failures.isEmpty()) {
            throw failures.get(0);
          }
          return true;
        });
  }

  /** Deletes a keyspace whose clients were cut off. Returns whether there was one. */
  public boolean delete(String name) {
    return mailbox.call(
        () -> {
          KeyspaceFolder folder = folders.remove(name);
          OpenKeyspace keyspace = open.remove(name);
          faults.remove(name);
          unopened.remove(name);
          if (keyspace != null) {
            watch.forget(keyspace.folder());
            keyspace.delete();
          } else if (folder != null) {
            folder.delete();
          }
          return folder != null;
        });
  }

  /** Memory is divided by what each keyspace holds, so where that matters, all open first. */
  @Override
  public void onStart() {
    if (totalBytes.isPresent()
        || policies.values().stream().anyMatch(p -> p.reservationBytes() > 0)) {
      folders.keySet().forEach(name -> guarded(name, keyspace -> true));
    }
  }

  @Override
  public int doWork() {
    int work = mailbox.runTasks();
    boolean progress = makeRoom();
    long nowNs = System.nanoTime();
    if (nowNs - nextRoundNs >= 0) {
      nextRoundNs = nowNs + ROUND_NS;
      if (++rounds % ROUNDS_PER_MEASURE == 0 && pool.hasCaches()) {
        pool.measure();
      }
      if (rounds % ROUNDS_PER_WATCH == 0 && !loss.isDone()) {
        missingFile().map(StoreAgent::explainLoss).ifPresent(loss::complete);
      }
      Set<String> waiting = Set.copyOf(due);
      folders.keySet().stream().filter(name -> !waiting.contains(name)).forEach(due::add);
    }
    if (!due.isEmpty() && nowNs - nextSliceNs >= 0) {
      clean(nowNs);
    }
    if (mailbox.isEmpty() && !progress) {
      long restNs = (due.isEmpty() ? nextRoundNs : nextSliceNs) - System.nanoTime();
      LockSupport.parkNanos(pool.overdrawn().isEmpty() ? restNs : Math.min(restNs, 2 * SLICE_NS));
    }
    return work;
  }

  @Override
  public void onClose() {
    open.values().forEach(OpenKeyspace::close);
  }

  @Override
  public String roleName() {
    return "haechi-store";
  }

  @Override
  public void close() {
    mailbox.close();
  }

  private <T> Map<String, T> ofEach(Function<OpenKeyspace, T> figure) {
    return mailbox.call(
        () -> {
          Map<String, T> figures = new TreeMap<>();
          for (String name : folders.keySet()) {
            guarded(name, keyspace -> figures.put(name, figure.apply(keyspace)) == null);
          }
          return figures;
        });
  }

  /** Does a piece of the work that writers wait for. Returns whether to go on. */
  private boolean makeRoom() {
    hurried.addAll(pool.overdrawn());
    hurried.removeIf(name -> !open.containsKey(name) || !guarded(name, OpenKeyspace::doUrgentWork));
    return !hurried.isEmpty();
  }

  private Optional<Path> missingFile() {
    return watch
        .missing()
        .or(
            () ->
                open.values().stream()
                    .flatMap(k -> watch.missing(k.folder(), k.keyspace().segmentCount()).stream())
                    .findFirst());
  }

  private static String explainLoss(Path file) {
    return "the node's file %s was removed, so it would lose every write, and serves no client.\nSave its data with `haechi snapshot`, restore that into an empty folder, and keep cleaners and systemd's RemoveIPC away from it."
        .formatted(file);
  }

  private void clean(long startNs) {
    long nowNs = startNs;
    while (!due.isEmpty() && nowNs - startNs < SLICE_NS) {
      String name = due.remove();
      if (folders.containsKey(name) && guarded(name, OpenKeyspace::doWork)) {
        due.add(name);
      }
      nowNs = System.nanoTime();
    }
    nextSliceNs = nowNs + REST_PER_WORK * Math.min(nowNs - startNs, 10 * SLICE_NS);
  }

  private boolean guarded(String name, Predicate<OpenKeyspace> chore) {
    try {
      return (!faults.containsKey(name) || unopened.contains(name)) && chore.test(keyspace(name));
    } catch (RuntimeException | InternalError e) {
      OpenKeyspace keyspace = open.get(name);
      if (keyspace != null && keyspace.awaitsRecovery()) {
        LOG.log(Level.DEBUG, "keyspace " + Names.quote(name) + " waits for its device", e);
        return false;
      }
      String why = NodeException.of(e).getMessage();
      if (!why.equals(faults.put(name, why))) {
        LOG.log(
            Level.ERROR,
            unopened.contains(name) ? "{1}" : "gave up on keyspace {0}: {1}",
            Names.quote(name),
            why);
      }
      return false;
    }
  }

  private OpenKeyspace open(KeyspaceFolder folder) {
    OpenKeyspace keyspace;
    unopened.remove(folder.name());
    try {
      keyspace =
          new OpenKeyspace(
              folder, remote, pool.share(folder.name()), () -> hurried.add(folder.name()));
    } catch (RuntimeException e) {
      Optional<String> lack = OsErrors.lackingResource(e);
      lack.ifPresent(passing -> unopened.add(folder.name()));
      throw new NodeException(
          "cannot open keyspace %s: %s"
              .formatted(
                  Names.quote(folder.name()),
                  lack.orElse(
                      NodeException.of(e).getMessage()
                          + ".\nRun `haechi check` on the node's folder, or restore a snapshot.")));
    }
    try {
      applyPolicy(folder.name(), keyspace);
      applySeals(folder.name(), keyspace);
    } catch (RuntimeException e) {
      keyspace.close();
      throw e;
    }
    faults.remove(folder.name());
    return keyspace;
  }

  private void applyPolicy(String name, OpenKeyspace keyspace) {
    KeyspaceConfig policy = policies.get(name);
    if (policy != null) {
      keyspace.setPolicy(policy, copied.contains(name) || (decidesSeals && policy.copies() > 1));
    } else if (copied.contains(name)) {
      keyspace.setPolicy(KeyspaceConfig.unlimited(name), true);
    }
  }

  private void applySeals(String name, OpenKeyspace keyspace) {
    if (decidesSeals && !copied.contains(name)) {
      keyspace.setSealed(sealedShards);
    }
  }
}
