package dev.haechi.server.qos;

import dev.haechi.config.NodeConfig;
import dev.haechi.config.TenantConfig;
import dev.haechi.fabric.Address;
import dev.haechi.fabric.SharedMemoryVerbs;
import dev.haechi.protocol.Transport;
import dev.haechi.protocol.qos.QosTerms;
import dev.haechi.qos.monitor.CapacityProfile;
import dev.haechi.qos.monitor.Contention;
import dev.haechi.qos.monitor.MonitorSettings;
import dev.haechi.qos.monitor.QosMonitor;
import dev.haechi.qos.monitor.QosStatus;
import dev.haechi.qos.monitor.TenantPolicy;
import dev.haechi.server.agent.Mailbox;
import dev.haechi.server.folder.NodeFolder;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.LongConsumer;
import org.agrona.concurrent.Agent;

/** Runs the QoS monitor on the real clock. Any thread may call it. */
public final class MonitorAgent implements Agent, AutoCloseable {
  private final TokenPages pages;
  private final QosMonitor monitor;
  private final Mailbox mailbox;
  private final Map<Long, Seat> seats = new HashMap<>();
  private final Set<String> removed = new HashSet<>();
  private volatile LongConsumer onOverspending = session -> {};

  private record Seat(String owner, long page) {}

  public MonitorAgent(NodeConfig config, NodeFolder folder, Consumer<Throwable> onFailure) {
    pages = new TokenPages(folder);
    MonitorSettings settings =
        new MonitorSettings(
            config.qos(),
            config.period().toNanos(),
            config.capacity().orElse(0),
            config.writeCost(),
            CapacityProfile.measure(System::nanoTime));
    monitor =
        new QosMonitor(
            settings,
            new SharedMemoryVerbs(pages.regions()),
            Address.of(TokenPages.POOL_REGION, 0),
            System.nanoTime());
    mailbox = new Mailbox(this, LockSupport::unpark, onFailure);
    mailbox.start();
  }

  public static TenantPolicy policy(TenantConfig tenant) {
    return new TenantPolicy(
        tenant.name(),
        tenant.reservation(),
        tenant.limit().orElse(TenantPolicy.NO_LIMIT),
        tenant.weight(),
        tenant.latencyNs().orElse(TenantPolicy.NO_TARGET));
  }

  /** Whether it keeps up with its tasks. */
  public boolean hasRoom() {
    return mailbox.hasRoom();
  }

  /** For one snapshot, move or repair, which then runs as best-effort work. */
  public BulkPace bulkPace() {
    return new BulkPace(monitor.bulkWork());
  }

  /** For any thread: how much the node's threads must give way. */
  public Contention contention() {
    return monitor.contention();
  }

  public TokenPages pages() {
    return pages;
  }

  /** Sets who cuts off a session that reports more than its tokens. */
  public void onOverspending(LongConsumer action) {
    onOverspending = action;
  }

  /** Runs an action on the monitor's thread and waits for it. */
  public <T> T call(Function<QosMonitor, T> action) {
    return mailbox.call(() -> action.apply(monitor));
  }

  public QosStatus status() {
    return call(qos -> qos.status(System.nanoTime()));
  }

  public void remove(String tenant) {
    call(
        qos -> {
          qos.remove(tenant);
          pages.dropUnused(tenant);
          return removed.add(tenant);
        });
  }

  public CompletableFuture<QosTerms> attach(long session, String tenant, Transport transport) {
    return mailbox.submit(
        () -> {
          String owner = transport == Transport.TCP ? TokenPages.NODE : tenant;
          Seat seat = new Seat(owner, pages.take(owner));
          seats.put(session, seat);
          QosTerms terms = monitor.attach(session, tenant, seat.page, System.nanoTime());
          removed.remove(tenant);
          return terms;
        });
  }

  public CompletableFuture<Boolean> wake(long session) {
    return mailbox.submit(
        () -> {
          monitor.wake(session, System.nanoTime());
          return true;
        });
  }

  /** Gives a session's share to others. Its page stays its own until {@link #release}. */
  public void detach(long session) {
    mailbox.execute(() -> monitor.detach(session, System.nanoTime()));
  }

  /** Frees the page of a detached session that can no longer write it. */
  public void release(long session) {
    mailbox.execute(
        () -> {
          Seat seat = seats.remove(session);
          if (seat != null) {
            pages.free(seat.page);
          }
          if (seat != null && removed.contains(seat.owner)) {
            pages.dropUnused(seat.owner);
          }
        });
  }

  @Override
  public int doWork() {
    int work = mailbox.runTasks();
    long sleepNs = monitor.doWork(System.nanoTime());
    monitor.overspenders().forEach(onOverspending::accept);
    if (mailbox.isEmpty()) {
      LockSupport.parkNanos(sleepNs);
    }
    return work;
  }

  @Override
  public String roleName() {
    return "haechi-monitor";
  }

  @Override
  public void close() {
    mailbox.close();
  }
}
