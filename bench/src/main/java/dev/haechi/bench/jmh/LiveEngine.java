package dev.haechi.bench.jmh;

import dev.haechi.fabric.Regions;
import dev.haechi.fabric.SharedMemoryVerbs;
import dev.haechi.protocol.QosMode;
import dev.haechi.protocol.qos.ClientPage;
import dev.haechi.qos.engine.QosEngine;
import dev.haechi.qos.engine.Wallet;
import dev.haechi.qos.monitor.CapacityProfile;
import dev.haechi.qos.monitor.MonitorSettings;
import dev.haechi.qos.monitor.QosMonitor;
import dev.haechi.qos.monitor.TenantPolicy;
import java.nio.ByteBuffer;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.locks.LockSupport;

/** One tenant's engine and its monitor on the real clock, with more tokens than a core can take. */
final class LiveEngine implements AutoCloseable {
  static final long CAPACITY = 20_000_000_000L;

  private static final long PERIOD_NS = 1_000_000_000;
  private static final long TICK_NS = 1_000_000;
  private static final long CLIENT = 1;

  private final AtomicBoolean doorbell = new AtomicBoolean();
  private final QosMonitor monitor;
  private final QosEngine engine;
  private volatile boolean closed;

  LiveEngine(QosMode mode, long reservation) {
    ByteBuffer pages = ByteBuffer.allocateDirect(3 * ClientPage.BYTES).alignedSlice(64);
    Regions regions = new Regions(region -> region == 0 ? pages : null);
    CapacityProfile profile = CapacityProfile.of((double) CAPACITY, (double) CAPACITY);
    long nowNs = System.nanoTime();
    monitor =
        new QosMonitor(
            new MonitorSettings(mode, PERIOD_NS, CAPACITY, 1, profile),
            new SharedMemoryVerbs(regions),
            0,
            nowNs);
    monitor.impose(new TenantPolicy("lone", reservation, TenantPolicy.NO_LIMIT, 1));
    engine =
        new QosEngine(
            monitor.attach(CLIENT, "lone", ClientPage.BYTES, nowNs),
            new SharedMemoryVerbs(regions),
            System::nanoTime,
            () -> doorbell.set(true),
            () -> {});
    Thread ticker = new Thread(this::tick, "monitor");
    ticker.setDaemon(true);
    ticker.start();
  }

  Wallet newWallet() {
    return engine.newWallet();
  }

  @Override
  public void close() {
    closed = true;
    engine.close();
  }

  private void tick() {
    while (!closed) {
      if (doorbell.getAndSet(false)) {
        monitor.wake(CLIENT, System.nanoTime());
      }
      monitor.doWork(System.nanoTime());
      engine.poll();
      LockSupport.parkNanos(TICK_NS);
    }
  }
}
