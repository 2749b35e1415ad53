package dev.haechi.client.internal;

import dev.haechi.client.AccessDeniedException;
import dev.haechi.client.HaechiException;
import dev.haechi.client.internal.call.Backend;
import dev.haechi.client.internal.call.Call;
import dev.haechi.client.internal.call.Caller;
import dev.haechi.client.internal.call.Failures;
import dev.haechi.client.internal.call.KeyPage;
import dev.haechi.client.internal.call.Settings;
import dev.haechi.protocol.Operation;
import dev.haechi.protocol.control.ScanReply;
import dev.haechi.protocol.control.ScanRequest;
import java.nio.ByteBuffer;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * A backend that connects in the background, for as long as it takes. Only the node's answer shows
 * whether it is one of a cluster.
 */
final class LazyBackend implements Backend {
  private static final long RETRY_NS = TimeUnit.MILLISECONDS.toNanos(100);

  private final Settings settings;
  private final Thread connector;
  private final CountDownLatch settled = new CountDownLatch(1);
  private volatile @Nullable Backend connected;
  private volatile @Nullable HaechiException lastFailure;
  private volatile boolean closed;

  LazyBackend(Settings settings, Supplier<Backend> connect) {
    this.settings = settings;
    connector = new Thread(() -> keepTrying(connect), "haechi-connect");
    connector.setDaemon(true);
    connector.start();
  }

  @Override
  public byte @Nullable [] get(byte[] key, long deadlineNs) {
    long untilNs = await(deadlineNs);
    return backend().get(key, untilNs);
  }

  @Override
  public int get(byte[] key, ByteBuffer buffer, long deadlineNs) {
    long untilNs = await(deadlineNs);
    return backend().get(key, buffer, untilNs);
  }

  @Override
  public long run(
      Operation operation,
      byte[] key,
      byte @Nullable [] expected,
      byte[] value,
      long ttlMs,
      long addend,
      long deadlineNs) {
    long untilNs = await(deadlineNs);
    return backend().run(operation, key, expected, value, ttlMs, addend, untilNs);
  }

  @Override
  public void execute(Call[] calls, int count, long deadlineNs) {
    try {
      await(deadlineNs);
      backend().execute(calls, count, deadlineNs);
    } catch (HaechiException e) {
      Call.failRest(calls, count, e);
    }
  }

  @Override
  public KeyPage keys(long cursor, long deadlineNs) {
    long untilNs = await(deadlineNs);
    return backend().keys(cursor, untilNs);
  }

  @Override
  public ScanReply scan(ScanRequest request, long deadlineNs) {
    long untilNs = await(deadlineNs);
    return backend().scan(request, untilNs);
  }

  @Override
  public boolean tryGetAll(byte[][] keys, ByteBuffer[] buffers, int[] lengths) {
    Backend backend = connected;
    return backend != null && backend.tryGetAll(keys, buffers, lengths);
  }

  @Override
  public String transports() {
    Backend backend = connected;
    return backend == null ? "none" : backend.transports();
  }

  @Override
  public void close() {
    Backend backend;
    synchronized (this) {
      closed = true;
      backend = connected;
    }
    settled.countDown();
    connector.interrupt();
    if (backend != null) {
      backend.close();
    }
  }

  /** Waits for the connection, if need be, and returns the deadline to go on with. */
  private long await(long deadlineNs) {
    if (connected != null) {
      return deadlineNs;
    }
    Caller caller = new Caller(settings);
    caller.renew(deadlineNs);
    try {
      long leftNs;
      while (!(lastFailure instanceof AccessDeniedException)
          && (leftNs = caller.deadlineNs() - System.nanoTime()) > 0) {
        if (settled.await(Math.min(leftNs, RETRY_NS), TimeUnit.NANOSECONDS)) {
          break;
        }
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw Failures.interrupted(false);
    }
    return caller.deadlineNs();
  }

  private Backend backend() {
    Backend backend = connected;
    if (backend == null) {
      throw closed ? Failures.closed() : Failures.notConnected(settings, lastFailure);
    }
    return backend;
  }

  private void keepTrying(Supplier<Backend> connect) {
    while (!closed && connected == null) {
      try {
        adopt(connect.get());
      } catch (HaechiException e) {
        lastFailure = e;
        LockSupport.parkNanos(RETRY_NS);
      }
    }
  }

  private void adopt(Backend backend) {
    synchronized (this) {
      connected = closed ? null : backend;
    }
    settled.countDown();
    if (connected == null) {
      backend.close();
    }
  }
}
