package dev.haechi.acceptance.transport;

import static org.assertj.core.api.Assertions.assertThat;

import dev.haechi.acceptance.harness.Await;
import dev.haechi.client.HaechiClient;
import dev.haechi.client.UnavailableException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReferenceArray;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.IntStream;

/**
 * Each client writes keys of its own and scans those of all, until this is closed. Every scan is
 * checked against what the writers knew just before it and just after it.
 */
public final class ScanChurn implements AutoCloseable {
  private static final int KEYS = 3000;
  private static final int WINDOW = 200;
  private static final Duration BRIEF = Duration.ofMillis(20);

  private final AtomicReferenceArray<Known> known = new AtomicReferenceArray<>(KEYS);
  private final List<CompletableFuture<Void>> threads = new ArrayList<>();
  private final AtomicLong scans = new AtomicLong();
  private final AtomicLong failures = new AtomicLong();
  private long longestPauseNs;
  private volatile boolean closed;

  /**
   * What a key's writer knows of it.
   *
   * @param version of its last acknowledged write; no older value may be seen
   * @param stays whether it is surely there
   * @param goneMs from when on it is surely not there
   * @param settled false while a write is under way, and for good if its outcome is unknown
   */
  record Known(int version, boolean stays, long goneMs, boolean settled) {
    static Known present(int version) {
      return new Known(version, true, Long.MAX_VALUE, true);
    }

    static Known goneBy(int version, long ms) {
      return new Known(version, false, ms, true);
    }

    Known unsettled() {
      return new Known(version, false, Long.MAX_VALUE, false);
    }
  }

  /** Fills the keyspace, which need not be ordered yet. */
  public ScanChurn(HaechiClient kv) {
    List<byte[]> keys =
        IntStream.range(0, KEYS).mapToObj(i -> StoreConformance.bytes(key(i))).toList();
    kv.putAll(keys, keys.stream().map(key -> StoreConformance.bytes(0)).toList());
    IntStream.range(0, KEYS).forEach(i -> known.set(i, Known.present(0)));
  }

  /** Has each thread wait up to so long between calls, which leaves other processes some CPU. */
  public ScanChurn pausing(Duration longest) {
    longestPauseNs = longest.toNanos();
    return this;
  }

  public ScanChurn start(List<HaechiClient> clients) {
    for (int number = 0; number < clients.size(); number++) {
      HaechiClient kv = clients.get(number);
      Random random = new Random(number);
      int own = number;
      repeat(() -> write(kv, random.nextInt(KEYS / clients.size()) * clients.size() + own, random));
      repeat(() -> scan(kv, random.nextInt(KEYS - WINDOW), WINDOW, 1 + random.nextInt(WINDOW)));
    }
    return this;
  }

  /** Returns once so many more scans have passed their check. */
  public void awaitScans(int more) {
    long wanted = scans.get() + more;
    Await.until(
        more + " scans",
        () -> scans.get() >= wanted || threads.stream().anyMatch(CompletableFuture::isDone));
    threads.stream().filter(CompletableFuture::isDone).forEach(CompletableFuture::join);
  }

  /** How many calls found a node unavailable. */
  public long failures() {
    return failures.get();
  }

  /** Checks one scan of every key. */
  public void scanAll(HaechiClient kv) {
    scan(kv, 0, KEYS, KEYS);
  }

  @Override
  public void close() {
    closed = true;
    threads.forEach(CompletableFuture::join);
  }

  static String key(int index) {
    return "churn" + (10_000 + index);
  }

  /** Checks a scan of the keys from {@code first} on that the two lists describe. */
  static void check(
      int first,
      int count,
      long startMs,
      List<Known> before,
      List<Known> after,
      List<Map.Entry<String, String>> page) {
    assertThat(page.size()).isLessThanOrEqualTo(count);
    int next = 0;
    for (int i = 0; i < before.size() && next < count; i++) {
      Known was = before.get(i);
      boolean unchanged = was.equals(after.get(i));
      String key = key(first + i);
      if (next < page.size() && page.get(next).getKey().equals(key)) {
        int version = Integer.parseInt(page.get(next++).getValue());
        if (version < was.version || (unchanged && was.goneMs <= startMs)) {
          throw new AssertionError(key + " appeared in version " + version + ", but was " + was);
        }
      } else if (unchanged && was.stays) {
        throw new AssertionError(key + " was skipped by " + page);
      }
    }
    if (next < page.size()) {
      throw new AssertionError(page.get(next) + " is out of order, or came twice, in " + page);
    }
  }

  private void scan(HaechiClient kv, int first, int window, int count) {
    long startMs = System.currentTimeMillis();
    List<Known> before = IntStream.range(first, first + window).mapToObj(known::get).toList();
    List<Map.Entry<String, String>> page = kv.scan(key(first), key(first + window), count);
    List<Known> after = IntStream.range(first, first + window).mapToObj(known::get).toList();
    check(first, count, startMs, before, after, page);
    scans.incrementAndGet();
  }

  private void write(HaechiClient kv, int index, Random random) {
    Known was = known.get(index);
    // One key in five is never touched, so a scan always has some that it must not skip.
    if (!was.settled || index % 5 == 0) {
      return;
    }
    int version = was.version + 1;
    known.set(index, was.unsettled());
    try {
      known.set(index, write(kv, key(index), version, random.nextInt(3)));
    } catch (UnavailableException e) {
      known.set(index, e.mayHaveTakenEffect() ? was.unsettled() : was);
      throw e;
    }
  }

  private static Known write(HaechiClient kv, String key, int version, int kind) {
    if (kind == 0) {
      kv.put(key, Integer.toString(version));
      return Known.present(version);
    } else if (kind == 1) {
      kv.put(key, Integer.toString(version), BRIEF);
      // A remote client's idea of the node's clock is late by its way there, however long that was.
      return Known.goneBy(version, System.currentTimeMillis() + 25 * BRIEF.toMillis());
    }
    kv.delete(key);
    return Known.goneBy(version, 0);
  }

  private void repeat(Runnable step) {
    Runnable loop =
        () -> {
          while (!closed) {
            try {
              step.run();
              LockSupport.parkNanos(ThreadLocalRandom.current().nextLong(longestPauseNs + 1));
            } catch (UnavailableException e) {
              failures.incrementAndGet();
              LockSupport.parkNanos(10_000_000);
            }
          }
        };
    threads.add(CompletableFuture.runAsync(loop, task -> new Thread(task).start()));
  }
}
