package dev.haechi.cli.qos;

import dev.haechi.client.HaechiClient;
import dev.haechi.client.ThrottledException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.atomic.AtomicLongArray;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/** Threads that read random records through one client, and count when each read finished. */
final class Readers implements AutoCloseable {
  /** The bins that are remembered: about 80 s. */
  private static final int RING = 8192;

  private static final long JOIN_MS = 10_000;

  private final HaechiClient kv;
  private final byte[][] keys;
  private final int valueBytes;
  private final long intervalNs;
  private final List<Thread> threads = new ArrayList<>();
  private final List<AtomicLongArray> rings = new ArrayList<>();
  private volatile boolean stopped;
  private volatile @Nullable RuntimeException failure;

  /**
   * Starts the threads.
   *
   * @param rate the reads a second that they ask for together, or 0 for as many as they can get
   */
  Readers(HaechiClient kv, Records records, int count, long rate) {
    this.kv = kv;
    this.keys = records.keys();
    this.valueBytes = records.valueBytes();
    this.intervalNs = rate == 0 ? 0 : 1_000_000_000L * count / rate;
    for (int i = 0; i < count; i++) {
      // Each bin has two words: its number, and its count.
      AtomicLongArray ring = new AtomicLongArray(2 * RING);
      Thread thread = new Thread(() -> run(ring), "haechi-reader-" + i);
      thread.setDaemon(true);
      rings.add(ring);
      threads.add(thread);
    }
    threads.forEach(Thread::start);
  }

  /** The reads of a span. Throws what stopped a thread, if anything did. */
  Timeline timeline(Span span) {
    RuntimeException failed = failure;
    if (failed != null) {
      throw failed;
    }
    long[] bins = new long[span.bins()];
    for (AtomicLongArray ring : rings) {
      for (int i = 0; i < bins.length; i++) {
        long bin = span.firstBin() + i;
        bins[i] += ring.get(slot(bin)) == bin ? ring.get(slot(bin) + 1) : 0;
      }
    }
    return new Timeline(bins);
  }

  @Override
  public void close() {
    stopped = true;
    threads.forEach(Thread::interrupt);
    try {
      for (Thread thread : threads) {
        thread.join(JOIN_MS);
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  private void run(AtomicLongArray ring) {
    ByteBuffer buffer = ByteBuffer.allocate(valueBytes);
    SplittableRandom random = new SplittableRandom();
    long dueNs = System.nanoTime();
    try {
      while (!stopped) {
        long nowNs = readOne(ring, keys[random.nextInt(keys.length)], buffer);
        dueNs += intervalNs;
        if (dueNs - nowNs > 0) {
          LockSupport.parkNanos(dueNs - nowNs);
        }
      }
    } catch (RuntimeException e) {
      failure = stopped ? null : e;
    }
  }

  private long readOne(AtomicLongArray ring, byte[] key, ByteBuffer buffer) {
    int length;
    try {
      length = kv.get(key, buffer.clear());
    } catch (ThrottledException waitedTooLong) {
      return System.nanoTime();
    }
    if (length != valueBytes) {
      throw new IllegalStateException("a record has " + length + " bytes, not " + valueBytes);
    }
    long nowNs = System.nanoTime();
    long bin = Timeline.binOf(nowNs);
    int slot = slot(bin);
    ring.setRelease(slot + 1, ring.getPlain(slot) == bin ? ring.getPlain(slot + 1) + 1 : 1);
    ring.setRelease(slot, bin);
    return nowNs;
  }

  private static int slot(long bin) {
    return 2 * (int) (bin & (RING - 1));
  }
}
