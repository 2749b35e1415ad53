package dev.haechi.cluster.node;

import dev.haechi.client.HaechiException;
import dev.haechi.client.internal.connect.AdminConnection;
import dev.haechi.cluster.allocation.Allocation;
import dev.haechi.cluster.allocation.NodeLoad;
import dev.haechi.cluster.topology.Member;
import dev.haechi.cluster.zookeeper.Roster;
import dev.haechi.server.NodeException;
import java.lang.System.Logger.Level;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** The controller's line to one node. It has its own thread, so a stalled node delays no other. */
final class NodeLink implements AutoCloseable {
  private static final System.Logger LOG = System.getLogger(NodeLink.class.getName());
  private static final Duration PATIENCE = Duration.ofSeconds(3);

  private final Member member;
  private final Peers peers;
  private final ExecutorService thread =
      Executors.newSingleThreadExecutor(task -> Loop.daemon("haechi-controller-link", task));
  private final AtomicReference<@Nullable Span> unused = new AtomicReference<>();
  private volatile boolean failing;

  // For the link's thread.
  private @Nullable AdminConnection connection;
  private Rates.@Nullable Report previous;

  // For the controller's thread.
  private CompletableFuture<?> asking = CompletableFuture.completedFuture(true);
  private Rates.@Nullable Order sent;

  private record Span(Rates.Report from, Rates.Report to) {}

  NodeLink(Member member, Peers peers) {
    this.member = member;
    this.peers = peers;
  }

  boolean reaches(Member current) {
    return member.address().equals(current.address());
  }

  boolean failing() {
    return failing;
  }

  /** Asks for the node's counters, unless it still owes an answer. */
  CompletableFuture<?> ask() {
    if (!asking.isDone()) {
      return CompletableFuture.completedFuture(false);
    }
    asking = CompletableFuture.runAsync(() -> call(this::fetchReport), thread);
    return asking;
  }

  /** The load that has been reported since the last call, if any has for these tenants. */
  Optional<NodeLoad> takeLoad(Roster roster, double keyShare) {
    return Optional.ofNullable(unused.getAndSet(null))
        .filter(
            span ->
                span.from().roster() == roster.version() && span.to().roster() == roster.version())
        .map(span -> span.to().counters().since(span.from().counters(), member.id(), keyShare));
  }

  void send(Rates.Order order) {
    sent = order;
    thread.execute(() -> call(node -> Rates.grant(node, order)));
  }

  /** What the node is serving by, as far as this controller knows. */
  Allocation standing(Roster roster, double keyShare) {
    return sent != null && sent.roster() == roster.version()
        ? sent.grant()
        : Allocation.byKeyShare(roster.promises(), keyShare);
  }

  @Override
  public void close() {
    thread.execute(this::disconnect);
    thread.shutdown();
  }

  private void fetchReport(AdminConnection node) {
    Rates.Report report = Rates.report(node);
    if (previous != null) {
      unused.set(new Span(previous, report));
    }
    previous = report;
  }

  private void call(Consumer<AdminConnection> action) {
    try {
      if (connection == null) {
        connection = peers.open(member, PATIENCE);
      }
      action.accept(connection);
      failing = false;
    } catch (HaechiException | NodeException e) {
      if (!failing) {
        LOG.log(Level.WARNING, "the controller lost node {0}: {1}", member.id(), e.getMessage());
      }
      failing = true;
      disconnect();
    }
  }

  private void disconnect() {
    if (connection != null) {
      connection.close();
    }
    connection = null;
    // The next answer may come from another process, with other counters and another clock.
    previous = null;
  }
}
