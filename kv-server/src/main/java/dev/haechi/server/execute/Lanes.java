package dev.haechi.server.execute;

import dev.haechi.fabric.Verbs;
import dev.haechi.protocol.cluster.ReadLease;
import dev.haechi.server.agent.Scheduler;
import dev.haechi.server.keyspaces.OpenKeyspace;
import dev.haechi.server.keyspaces.StoreAgent;
import dev.haechi.server.store.memory.Holder;
import dev.haechi.store.Directory;
import dev.haechi.store.StoreView;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/** The node as a client of one of its own keyspaces: one holder, with a lane for each thread. */
public final class Lanes {
  final OpenKeyspace keyspace;
  final StoreView view;
  final WritePath writes;

  private final StoreAgent stores;
  private final List<Scheduler> threads;
  private final List<Lane> lanes = new ArrayList<>();
  private final AtomicBoolean renewing = new AtomicBoolean();
  private Holder holder;

  /** On the store agent's thread. The last thread is the one for long values. */
  Lanes(
      OpenKeyspace keyspace, StoreAgent stores, List<Scheduler> threads, @Nullable WriteHook hook) {
    List<Verbs> queues = threads.stream().map(thread -> keyspace.openQueue()).toList();
    this.keyspace = keyspace;
    this.writes = new WritePath(this, hook);
    this.view =
        new StoreView(
            keyspace.geometry(),
            new Directory(queues.get(0)),
            // The lanes outlast sessions, and the keyspace may become a cache at any time.
            true,
            false,
            System::currentTimeMillis,
            System::nanoTime,
            0);
    this.stores = stores;
    this.threads = threads;
    holder = openHolder();
    for (int line = 0; line < threads.size(); line++) {
      boolean bulk = line == threads.size() - 1;
      Supply supply = new Supply(keyspace, holder, stores, threads.get(line));
      lanes.add(new Lane(this, queues.get(line), holder, line, supply, bulk));
    }
  }

  /**
   * From a lane's thread, after the device failed under one of its writes. Blocks of that write are
   * in doubt, so every lane moves to a new holder, and the old one is swept like a dead client's.
   */
  @SuppressWarnings("FutureReturnValueIgnored") // If it fails, the lane's next task asks again.
  void renew() {
    if (renewing.compareAndSet(false, true)) {
      stores
          .conclude(this::moveLanes)
          .thenCompose(moved -> moved)
          .whenComplete((closed, failure) -> renewing.set(false));
    }
  }

  private CompletableFuture<Boolean> moveLanes() {
    int old = holder.number();
    Holder fresh = openHolder();
    holder = fresh;
    CompletableFuture<?>[] moves = new CompletableFuture<?>[lanes.size()];
    for (int line = 0; line < moves.length; line++) {
      Lane lane = lanes.get(line);
      Verbs queue = keyspace.openQueue();
      Supply supply = new Supply(keyspace, fresh, stores, threads.get(line));
      moves[line] =
          supply.thread.submit(
              () -> {
                lane.moveTo(fresh, queue, supply);
                return true;
              });
    }
    return CompletableFuture.allOf(moves)
        .thenCompose(
            moved ->
                stores.conclude(
                    () -> {
                      keyspace.closeHolder(old, false, () -> {});
                      return true;
                    }));
  }

  private Holder openHolder() {
    return keyspace.openHolder(
        threads.size(), null, () -> lanes.forEach(lane -> lane.supply.trim()));
  }

  Lane of(Worker worker) {
    return lanes.get(worker.number());
  }

  /** From any thread: the answer to a client that asks for a {@link ReadLease}. */
  public CompletableFuture<byte[]> lease() {
    WriteHook hook = writes.hook;
    return hook == null ? CompletableFuture.completedFuture(ReadLease.noneOffered()) : hook.lease();
  }

  Lane first() {
    return lanes.get(0);
  }

  Lane bulk() {
    return lanes.get(lanes.size() - 1);
  }
}
