package dev.haechi.server.resp;

import dev.haechi.config.TenantConfig;
import dev.haechi.server.agent.Scheduler;
import dev.haechi.server.execute.BufferPool;
import dev.haechi.server.keyspaces.StoreAgent;
import dev.haechi.server.net.Connection;
import dev.haechi.server.net.EventLoop;
import dev.haechi.server.session.Gate;
import dev.haechi.server.session.Sessions;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** The parts of a node that the Redis protocol speaks for, and the sessions of its clients. */
public final class RedisProtocol implements AutoCloseable {
  /**
   * A tenant with more gets a further session, and so a further loop, if the host has the cores.
   */
  private static final int CONNECTIONS_PER_SESSION = 16;

  /** A program that connects for each request keeps its session. */
  private static final long LINGER_NS = TimeUnit.SECONDS.toNanos(2);

  final Gate gate;
  final BufferPool buffers;
  final StoreAgent stores;
  final List<EventLoop> loops;
  final long startNs = System.nanoTime();
  volatile @Nullable OtherNodes cluster;

  // For the control loop.
  private final Scheduler control;
  private final Sessions sessions;
  private final Map<String, List<SharedSession>> byTenant = new HashMap<>();
  private final Map<String, KeyLocks> locks = new HashMap<>();
  private long lastId;

  public RedisProtocol(
      Gate gate,
      Sessions sessions,
      Scheduler control,
      List<EventLoop> loops,
      BufferPool buffers,
      StoreAgent stores) {
    this.gate = gate;
    this.sessions = sessions;
    this.control = control;
    this.loops = loops;
    this.buffers = buffers;
    this.stores = stores;
  }

  /** Before clients come: makes this a node that serves every key of its cluster. */
  public void forwardTo(OtherNodes others) {
    cluster = others;
  }

  /** On the control loop: the handler of a new connection. */
  public Connection.Handler greet(Connection connection) {
    return new RedisPeer(connection, this, ++lastId);
  }

  @Override
  public void close() {
    control.call(
        () -> {
          byTenant.values().stream().flatMap(List::stream).toList().forEach(s -> s.dismiss(""));
          return true;
        });
  }

  /** From any thread: a session that has its account, and that the caller must {@link #leave}. */
  CompletableFuture<SharedSession> enter(TenantConfig authenticated) {
    return control
        .submit(() -> choose(gate.current(authenticated)))
        .thenCompose(session -> session.account.thenApply(account -> session));
  }

  /** From any thread. */
  void leave(SharedSession session) {
    control.execute(
        () -> {
          if (--session.connections == 0) {
            control.set(session.idle, LINGER_NS);
          }
        });
  }

  private SharedSession choose(TenantConfig tenant) {
    List<SharedSession> open = byTenant.computeIfAbsent(tenant.name(), name -> new ArrayList<>());
    SharedSession chosen =
        open.stream().min(Comparator.comparingInt(session -> session.connections)).orElse(null);
    if (chosen == null
        || (chosen.connections >= CONNECTIONS_PER_SESSION && open.size() < loops.size() / 2)) {
      KeyLocks shared = locks.computeIfAbsent(tenant.keyspace(), name -> new KeyLocks());
      SharedSession fresh = new SharedSession(sessions, tenant, shared, cluster, this::forget);
      open.add(fresh);
      control.after(fresh.account, account -> {}, failure -> fresh.dismiss(""));
      chosen = fresh;
    }
    chosen.connections++;
    return chosen;
  }

  private void forget(SharedSession session) {
    byTenant.computeIfPresent(
        session.tenant.name(),
        (name, open) -> open.remove(session) && open.isEmpty() ? null : open);
    String keyspace = session.tenant.keyspace();
    if (byTenant.values().stream()
        .flatMap(List::stream)
        .noneMatch(other -> other.tenant.keyspace().equals(keyspace))) {
      locks.remove(keyspace);
    }
  }
}
