package dev.haechi.server.session;

import dev.haechi.config.TenantConfig;
import dev.haechi.protocol.Transport;
import dev.haechi.protocol.cluster.ReadLease;
import dev.haechi.protocol.control.Message;
import dev.haechi.protocol.qos.QosTerms;
import dev.haechi.server.NodeException;
import dev.haechi.server.agent.Scheduler;
import dev.haechi.server.execute.Account;
import dev.haechi.server.execute.Lanes;
import dev.haechi.server.execute.Workers;
import dev.haechi.server.keyspaces.OpenKeyspace;
import dev.haechi.server.keyspaces.StoreAgent;
import dev.haechi.server.qos.MonitorAgent;
import dev.haechi.server.session.KeyspaceAccess.Given;
import java.nio.ByteBuffer;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * What one connected client holds: its way into its keyspace, and its tokens. For the control loop.
 */
public final class Session {
  private static final System.Logger LOG = System.getLogger(Session.class.getName());
  private static final int MOST_WAITS_FOR_ROOM = 100;
  private static final long WAIT_FOR_ROOM_MS = 5;

  /** Set in the number under which the monitor knows the writes of a relayed session. */
  private static final long RELAY = 1L << 62;

  final long id;
  final TenantConfig tenant;

  private final Agents agents;
  private final Transport transport;
  private final Client client;
  private final String address;
  private final Runnable onEnd;
  private CompletableFuture<?> attaching = CompletableFuture.completedFuture(true);
  private @Nullable CompletableFuture<Boolean> ending;
  private @Nullable Given given;
  private @Nullable Account account;

  /** The protocol's side of a session. It is called on the control loop. */
  public interface Client {
    String address();

    void askForSpareBlocks();

    /** Whether it can read over shm or rdma and yet have the node do its writes. */
    default boolean canRelay() {
      return false;
    }

    /** Ends the connection. With no reason, the client just connects again. */
    void dismiss(String reason);

    /**
     * Ends the connection, and has an shm client let go of its mapping before it connects again.
     */
    default void askToReconnect() {
      dismiss("");
    }
  }

  /** Who does a session's work. */
  record Agents(
      Scheduler control,
      StoreAgent stores,
      MonitorAgent monitor,
      Workers workers,
      KeyspaceAccess access) {}

  Session(
      Agents agents,
      long id,
      TenantConfig tenant,
      Transport transport,
      Client client,
      Runnable onEnd) {
    this.agents = agents;
    this.id = id;
    this.tenant = tenant;
    this.transport = transport;
    this.client = client;
    this.address = client.address();
    this.onEnd = onEnd;
  }

  public String tenantName() {
    return tenant.name();
  }

  /**
   * Starts the session, and ends it if that fails.
   *
   * @param lease for shm, the file that the client has locked
   */
  @SuppressWarnings("FutureReturnValueIgnored") // Ending logs its own failure.
  public CompletableFuture<Message.Attached> attach(String lease) {
    CompletableFuture<Message.Attached> attached =
        admit(lease, MOST_WAITS_FOR_ROOM)
            .thenComposeAsync(this::start, agents.control)
            .whenCompleteAsync((answer, failure) -> {}, agents.control);
    attaching = attached;
    agents.control.after(attached, answer -> {}, failure -> end(false));
    return attached;
  }

  /** The tokens and the loop for the operations that the node runs for a session. */
  public Account account() {
    if (account == null) {
      throw new NodeException("that session has not started, or is not over tcp.");
    }
    return account;
  }

  /** Whether its client writes records itself. */
  public boolean holdsBlocks() {
    return given != null && given.lanes() == null;
  }

  /** Pairs of address and generation; none if the client should ask again in a moment. */
  public CompletableFuture<long[]> grant(int sizeClass, int count) {
    return onStore(own -> own.keyspace().grant(own.holder().number(), sizeClass, count));
  }

  /** As {@link #grant}, of one block for a write that makes a full keyspace no larger. */
  public CompletableFuture<long[]> grantSpare(int sizeClass) {
    return onStore(own -> own.keyspace().grantSpare(own.holder().number(), sizeClass));
  }

  /** Counts the reads that the client did itself. */
  public void countReads(long hits, long misses) {
    if (given != null) {
      given.keyspace().reads().add(hits, misses);
    }
  }

  public CompletableFuture<Boolean> takeBack(long[] blocks) {
    return doOnStore(own -> own.keyspace().keyspace().takeBack(own.holder().number(), blocks));
  }

  public CompletableFuture<Boolean> relieve(long hash) {
    return doOnStore(own -> own.keyspace().relieve(hash));
  }

  public CompletableFuture<byte[]> lease() {
    Lanes lanes = given == null ? null : given.lanes();
    return lanes == null
        ? CompletableFuture.completedFuture(ReadLease.noneOffered())
        : lanes.lease();
  }

  public CompletableFuture<Boolean> wakeMonitor() {
    return agents.monitor.wake(id);
  }

  public CompletableFuture<byte[]> askDevice(byte[] request) {
    return onStore(own -> own.admission().answer(request));
  }

  /** The size of one of the keyspace's regions, or 0. */
  public CompletableFuture<Integer> regionBytes(int number) {
    return onStore(
        own -> {
          ByteBuffer region = own.keyspace().regions().find(number);
          return region == null ? 0 : region.capacity();
        });
  }

  /** Ends the session. Clean means that the client said its writes are over and its blocks back. */
  public CompletableFuture<Boolean> end(boolean clean) {
    if (ending == null) {
      onEnd.run();
      ending =
          attaching
              .handle((answer, failure) -> true)
              .thenCompose(settled -> release(clean))
              .exceptionally(Session::warn);
    }
    return ending;
  }

  SessionInfo describe() {
    return new SessionInfo(id, tenant.name(), transport, address);
  }

  @SuppressWarnings("FutureReturnValueIgnored") // Ending logs its own failure.
  void dismiss(String reason) {
    client.dismiss(reason);
    end(false);
  }

  private CompletableFuture<Given> admit(String lease, int waitsLeft) {
    return agents
        .stores
        .submit(() -> admitUnlessRoomIsComing(lease, waitsLeft > 0))
        .thenCompose(
            admitted ->
                admitted.isPresent()
                    ? CompletableFuture.completedFuture(admitted.get())
                    : new CompletableFuture<Integer>()
                        .completeOnTimeout(waitsLeft - 1, WAIT_FOR_ROOM_MS, TimeUnit.MILLISECONDS)
                        .thenCompose(left -> admit(lease, left)));
  }

  /** On the store agent's thread. */
  private Optional<Given> admitUnlessRoomIsComing(String lease, boolean mayWait) {
    agents.stores.requireFolder();
    OpenKeyspace keyspace = agents.stores.keyspace(tenant.keyspace());
    Runnable trimmer = () -> agents.control.execute(client::askForSpareBlocks);
    // The wait for another kind of atomics has a deadline of its own.
    return !keyspace.isReadyFor(transport)
            || (mayWait && keyspace.keyspace().isMakingRoomForHolder())
        ? Optional.empty()
        : Optional.of(open(keyspace, lease, trimmer));
  }

  private Given open(OpenKeyspace keyspace, String lease, Runnable trimmer) {
    Given opened =
        agents.access.open(
            tenant,
            keyspace,
            transport,
            lease,
            trimmer,
            this::askToReconnect,
            address,
            client.canRelay());
    if (opened.lanes() == null && keyspace.fence().isRequired()) {
      askToReconnect();
    }
    return opened;
  }

  /** From any thread. A client that is still attaching would take it for a refusal. */
  private void askToReconnect() {
    agents.control.execute(
        () ->
            agents.control.after(
                attaching,
                attached -> agents.control.execute(client::askToReconnect),
                failure -> {}));
  }

  private CompletableFuture<Message.Attached> start(Given admitted) {
    given = admitted;
    return agents
        .monitor
        .attach(id, tenant.name(), transport)
        .thenComposeAsync(terms -> openAccount(admitted, terms), agents.control)
        .thenApplyAsync(terms -> agents.access.describe(id, admitted, terms), agents.control);
  }

  @SuppressWarnings("FutureReturnValueIgnored") // Nothing waits for a doorbell.
  private CompletableFuture<QosTerms> openAccount(Given admitted, QosTerms terms) {
    Lanes lanes = admitted.lanes();
    if (lanes == null) {
      return CompletableFuture.completedFuture(terms);
    }
    // The client's engine pays for what it reads itself, so the node's needs a page of its own.
    long payer = admitted.isRelayed() ? id | RELAY : id;
    return (admitted.isRelayed()
            ? agents.monitor.attach(payer, tenant.name(), Transport.TCP)
            : CompletableFuture.completedFuture(terms))
        .thenComposeAsync(
            own ->
                agents.workers.open(
                    lanes, own, admitted.readsUnderLease(), () -> agents.monitor.wake(payer)),
            agents.control)
        .thenApplyAsync(
            opened -> {
              account = opened;
              return terms;
            },
            agents.control);
  }

  private CompletableFuture<Boolean> release(boolean clean) {
    Given own = given;
    CompletableFuture<Boolean> stopped =
        account == null ? CompletableFuture.completedFuture(true) : account.close();
    return stopped.thenCompose(
        reported -> {
          agents.monitor.detach(id);
          if (own != null && own.isRelayed()) {
            agents.monitor.detach(id | RELAY);
            agents.monitor.release(id | RELAY);
          }
          return agents.stores.conclude(
              () -> {
                if (own != null) {
                  agents.access.close(own, clean, () -> agents.monitor.release(id));
                }
                return true;
              });
        });
  }

  private static boolean warn(Throwable failure) {
    LOG.log(System.Logger.Level.WARNING, "a session did not end well", failure);
    return false;
  }

  private <T> CompletableFuture<T> onStore(Function<Given, T> task) {
    Given own = given;
    if (own == null || ending != null) {
      throw new NodeException("the session is over.");
    }
    return agents.stores.submit(() -> task.apply(own));
  }

  private CompletableFuture<Boolean> doOnStore(Consumer<Given> task) {
    return onStore(
        own -> {
          task.accept(own);
          return true;
        });
  }
}
