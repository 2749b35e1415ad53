package dev.haechi.bench.cache;

import dev.haechi.bench.stores.Entries;
import dev.haechi.client.HaechiClient;
import java.time.Duration;
import java.util.Arrays;
import java.util.BitSet;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;

/**
 * A node that is short of memory, or has some to give back. Each method returns whether its target
 * holds. A refused write ends the run.
 */
final class Pressure {
  private static final long MIB = 1 << 20;
  private static final int ROUNDS = 5;
  private static final long POLL_NS = TimeUnit.MILLISECONDS.toNanos(50);

  private Pressure() {}

  /** New keys from one thread, by turns into a full cache and into one that is growing. */
  static boolean writesAtQuota() {
    boolean all = true;
    for (int valueBytes : new int[] {Replay.VALUE_BYTES, 4096}) {
      long quotaBytes = 64 * MIB;
      int writes = (int) (2 * quotaBytes / (valueBytes + 80));
      try (CacheNode node =
              new CacheNode(
                  CacheNode.cache("full", quotaBytes) + CacheNode.cache("roomy", 2048 * MIB));
          HaechiClient full = node.connect("full");
          HaechiClient roomy = node.connect("roomy")) {
        double[] fullRates = new double[ROUNDS];
        double[] roomyRates = new double[ROUNDS];
        write(full, 0, writes, valueBytes);
        write(roomy, 0, writes / 4, valueBytes);
        for (int round = 0; round < ROUNDS; round++) {
          fullRates[round] = write(full, (round + 1) * writes, writes, valueBytes);
          roomyRates[round] = write(roomy, (round + 1) * writes, writes, valueBytes);
        }
        double ratio = median(fullRates) / median(roomyRates);
        all &=
            CacheCommand.report(
                ratio >= 0.5,
                "Writes of %,d B: %,.0f a second at the quota, %,.0f with room, ratio %.2f (target 0.5)"
                    .formatted(valueBytes, median(fullRates), median(roomyRates), ratio));
      }
    }
    return all;
  }

  /** A million keys of which a random 98% expire at once, while their client goes on reading. */
  static boolean expiry() {
    int keys = 1_000_000;
    try (CacheNode node = new CacheNode("[tenants.data]");
        HaechiClient kv = node.connect("data")) {
      byte[] key = Entries.newKey();
      byte[] value = Entries.newValue(Replay.VALUE_BYTES);
      SplittableRandom random = new SplittableRandom(1);
      BitSet lasting = new BitSet();
      long expiryNs = System.nanoTime() + TimeUnit.SECONDS.toNanos(4);
      for (int index = 0; index < keys; index++) {
        Entries.key(key, index);
        Entries.value(value, index);
        if (random.nextInt(50) == 0) {
          lasting.set(index);
          kv.put(key, value);
        } else {
          long leftNs = Math.max(POLL_NS, expiryNs - System.nanoTime());
          kv.put(key, value, Duration.ofNanos(leftNs));
        }
      }
      long peakBytes = node.folderBytes();
      LockSupport.parkNanos(expiryNs - System.nanoTime());
      double seconds =
          secondsUntil(
              30,
              () -> {
                boolean returned = node.folderBytes() <= peakBytes / 4;
                lasting.stream()
                    .forEach(i -> Entries.check(kv.get(Entries.key(key, i)), i, value.length));
                return returned;
              });
      return CacheCommand.report(
          seconds <= 30,
          "After 98%% expired: %d MiB of a peak of %d after %.1f s (target a quarter in 30 s)"
              .formatted(node.folderBytes() / MIB, peakBytes / MIB, seconds));
    }
  }

  /**
   * One cache borrows the whole node, and rests or goes on writing while the owner of half wakes.
   */
  static boolean sharing() {
    boolean besideRest = sharing(false);
    return sharing(true) && besideRest;
  }

  private static boolean sharing(boolean firstGoesOn) {
    long totalBytes = 256 * MIB;
    String configuration =
        """
        total_memory = '256MiB'
        tenants.first = { when_full = 'evict' }
        tenants.second = { when_full = 'evict', memory_reservation = '128MiB' }
        """;
    AtomicBoolean done = new AtomicBoolean();
    AtomicBoolean firstDone = firstGoesOn ? done : new AtomicBoolean();
    try (CacheNode node = new CacheNode(configuration)) {
      CompletableFuture<Long> mostBytes = watch(node, done);
      CompletableFuture<?> first = writeUntil(firstDone, node, "first");
      secondsUntil(30, () -> node.report("first").evicted() > 100_000);
      double lone = 100.0 * node.report("first").usedBytes() / totalBytes;
      firstDone.set(!firstGoesOn);
      CompletableFuture<?> second = writeUntil(done, node, "second");
      double seconds =
          secondsUntil(30, () -> node.report("second").usedBytes() >= 0.9 * totalBytes / 2);
      LockSupport.parkNanos(TimeUnit.SECONDS.toNanos(2));
      done.set(true);
      CompletableFuture.allOf(first, second).join();
      return CacheCommand.report(
          lone > 85 && seconds <= 5 && mostBytes.join() <= totalBytes,
          "Of 256 MiB a lone cache used %.1f%% (target 85); while it %s, a second had 90%% of its half after %.1f s (5); the folder took at most %.1f MiB"
              .formatted(
                  lone,
                  firstGoesOn ? "wrote" : "rested",
                  seconds,
                  (double) mostBytes.join() / MIB));
    } finally {
      firstDone.set(true);
      done.set(true);
    }
  }

  /** Writes new keys, and returns how many a second. */
  private static double write(HaechiClient kv, int first, int count, int valueBytes) {
    byte[] key = Entries.newKey();
    byte[] value = Entries.newValue(valueBytes);
    long startNs = System.nanoTime();
    for (int index = first; index < first + count; index++) {
      kv.put(Entries.key(key, index), value);
    }
    return count * 1e9 / (System.nanoTime() - startNs);
  }

  private static CompletableFuture<?> writeUntil(
      AtomicBoolean done, CacheNode node, String tenant) {
    return CompletableFuture.runAsync(
        () -> {
          try (HaechiClient kv = node.connect(tenant)) {
            for (int first = 0; !done.get(); first += 1000) {
              write(kv, first, 1000, Replay.VALUE_BYTES);
            }
          }
        },
        task -> new Thread(task).start());
  }

  private static CompletableFuture<Long> watch(CacheNode node, AtomicBoolean done) {
    return CompletableFuture.supplyAsync(
        () -> {
          long most = 0;
          while (!done.get()) {
            most = Math.max(most, node.folderBytes());
            LockSupport.parkNanos(POLL_NS);
          }
          return most;
        },
        task -> new Thread(task).start());
  }

  /** How long a condition took to hold; infinite if it did not in time. */
  private static double secondsUntil(int mostSeconds, BooleanSupplier condition) {
    long startNs = System.nanoTime();
    while (!condition.getAsBoolean()) {
      if (System.nanoTime() - startNs > TimeUnit.SECONDS.toNanos(mostSeconds)) {
        return Double.POSITIVE_INFINITY;
      }
      LockSupport.parkNanos(2 * POLL_NS);
    }
    return (System.nanoTime() - startNs) / 1e9;
  }

  private static double median(double[] values) {
    return Arrays.stream(values).sorted().toArray()[values.length / 2];
  }
}
