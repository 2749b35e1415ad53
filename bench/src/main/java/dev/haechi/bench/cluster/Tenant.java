package dev.haechi.bench.cluster;

import dev.haechi.client.HaechiClient;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.Supplier;
import java.util.stream.IntStream;

/** A tenant's client, whose threads read as fast as they are let, and count for themselves. */
final class Tenant implements AutoCloseable {
  private static final int VALUE_BYTES = 100;

  private final HaechiClient client;
  private final LongAdder reads = new LongAdder();
  private final List<Thread> threads = new ArrayList<>();
  private volatile boolean stopped;

  Tenant(String url) {
    client = HaechiClient.connect(url);
    // A tenant with a small limit shares a keyspace that is filled already.
    if (client.get(LocalCluster.KEYS.get(0)) == null) {
      LocalCluster.KEYS.forEach(key -> client.put(key, new byte[VALUE_BYTES]));
    }
  }

  /** Waits for a second, and returns each one's reads a second in it. */
  static double[] ratesInASecond(List<Tenant> tenants) throws InterruptedException {
    long startNs = System.nanoTime();
    long[] before = tenants.stream().mapToLong(Tenant::reads).toArray();
    Thread.sleep(1000);
    long[] after = tenants.stream().mapToLong(Tenant::reads).toArray();
    double seconds = (System.nanoTime() - startNs) / 1e9;
    return IntStream.range(0, after.length)
        .mapToDouble(i -> (after[i] - before[i]) / seconds)
        .toArray();
  }

  /** Adds a thread that picks each key at random from those that the supplier then gives. */
  void read(Supplier<List<byte[]>> keys) {
    Thread thread =
        new Thread(
            () -> {
              ByteBuffer buffer = ByteBuffer.allocate(VALUE_BYTES);
              var random = ThreadLocalRandom.current();
              while (!stopped) {
                List<byte[]> now = keys.get();
                if (client.get(now.get(random.nextInt(now.size())), buffer.clear())
                    != VALUE_BYTES) {
                  throw new IllegalStateException("a key is missing");
                }
                reads.increment();
              }
            });
    thread.setDaemon(true);
    thread.start();
    threads.add(thread);
  }

  long reads() {
    if (!threads.stream().allMatch(Thread::isAlive)) {
      throw new IllegalStateException("a reader has failed");
    }
    return reads.sum();
  }

  @Override
  public void close() {
    stopped = true;
    try {
      for (Thread thread : threads) {
        thread.join(10_000);
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
    client.close();
  }
}
