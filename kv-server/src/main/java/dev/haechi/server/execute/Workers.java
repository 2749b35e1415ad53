package dev.haechi.server.execute;

import dev.haechi.fabric.Verbs;
import dev.haechi.fabric.tcp.Buffers;
import dev.haechi.protocol.qos.QosTerms;
import dev.haechi.server.agent.Scheduler;
import dev.haechi.server.keyspaces.OpenKeyspace;
import dev.haechi.server.keyspaces.StoreAgent;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** The threads that run tenants' operations: the loops, and one for the copies of long values. */
public final class Workers {
  /** The longest value that is answered in one piece. */
  public static final int SHORT_BYTES = 64 << 10;

  /** The longest value that a loop copies itself, which takes about a tenth of a millisecond. */
  static final int INLINE_BYTES = (1 << 20) + SHORT_BYTES;

  private final List<Worker> workers = new ArrayList<>();
  private final List<Scheduler> threads = new ArrayList<>();
  private final StoreAgent stores;
  private final BufferPool buffers;
  // For the store agent's thread.
  private final Map<String, Lanes> lanes = new HashMap<>();
  private final Map<String, WriteHook> hooks = new HashMap<>();

  /** Workers whose QoS engines get their queues from {@code tokenVerbs}. */
  public Workers(
      List<Scheduler> loops, Scheduler bulk, StoreAgent stores, Supplier<Verbs> tokenVerbs) {
    for (Scheduler loop : loops) {
      workers.add(
          new Worker(
              workers.size(),
              loop,
              tokenVerbs.get(),
              Buffers.allocate(SHORT_BYTES),
              new AtomicInteger()));
    }
    threads.addAll(loops);
    threads.add(bulk);
    this.stores = stores;
    this.buffers = new BufferPool(Runtime.getRuntime().maxMemory() / 3, bulk);
  }

  public BufferPool buffers() {
    return buffers;
  }

  /** On the store agent's thread: the node's own way into a keyspace. */
  public Lanes lanesOf(OpenKeyspace keyspace) {
    Lanes known = lanes.get(keyspace.folder().name());
    if (known == null || known.keyspace != keyspace) {
      known = new Lanes(keyspace, stores, threads, hooks.get(keyspace.folder().name()));
      lanes.put(keyspace.folder().name(), known);
    }
    return known;
  }

  /** From another thread: the node's own writes to a keyspace, which is made if need be. */
  public WritePath of(String keyspace) {
    return stores.call(keyspace, open -> lanesOf(open).writes);
  }

  /**
   * From another thread: gives the keyspace of a name, now and later, a hook or none. Once it
   * returns, no write that has missed the hook is under way.
   */
  public void setHook(String keyspace, @Nullable WriteHook hook) {
    stores
        .conclude(
            () -> {
              hooks.compute(keyspace, (name, old) -> hook);
              Lanes known = lanes.get(keyspace);
              if (known != null) {
                known.writes.hook = hook;
              }
              return true;
            })
        .join();
    awaitEach();
  }

  /**
   * Opens a session's account, on the loop that has the fewest.
   *
   * @param copiesWrites whether its work is writes with copies. Those pass the first loop anyway,
   *     so it goes there.
   * @param doorbell wakes the monitor for this session
   */
  public CompletableFuture<Account> open(
      Lanes keyspace, QosTerms terms, boolean copiesWrites, Runnable doorbell) {
    Worker worker =
        copiesWrites
            ? workers.get(0)
            : Collections.min(workers, Comparator.comparingInt(w -> w.accounts().get()));
    worker.accounts().incrementAndGet();
    return worker.scheduler().submit(() -> new Account(worker, keyspace, terms, doorbell));
  }

  /** Returns once every thread has done what it had been handed. */
  public void awaitEach() {
    threads.forEach(thread -> thread.call(() -> true));
  }
}
