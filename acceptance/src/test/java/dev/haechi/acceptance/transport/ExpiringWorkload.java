package dev.haechi.acceptance.transport;

import static dev.haechi.testkit.Values.ABSENT;

import dev.haechi.client.HaechiClient;
import dev.haechi.testkit.HistoryFile;
import dev.haechi.testkit.Operation.Kind;
import dev.haechi.testkit.Operation.Result;
import java.time.Duration;
import java.util.SplittableRandom;
import java.util.concurrent.locks.LockSupport;

/**
 * One thread's recorded calls of every kind, on keys that expire under them. A value is its own id
 * in decimal, and ids and addends are drawn from so many that none comes twice.
 */
final class ExpiringWorkload {
  private static final long IDS = 1L << 52;

  private final HaechiClient kv;
  private final HistoryFile history;
  private final SplittableRandom random;

  ExpiringWorkload(HaechiClient kv, HistoryFile history, int seed) {
    this.kv = kv;
    this.history = history;
    this.random = new SplittableRandom(seed);
  }

  void run(int keys, int calls) {
    long[] lastSeen = new long[keys];
    for (int i = 0; i < calls; i++) {
      int key = random.nextInt(keys);
      lastSeen[key] = call(key, lastSeen[key]);
      if (random.nextInt(8) == 0) {
        LockSupport.parkNanos(random.nextLong(3_000_000));
      }
    }
  }

  /** Returns the value that the key is now believed to have. */
  private long call(int key, long seen) {
    String name = "key-" + key;
    Kind kind = Kind.values()[random.nextInt(Kind.values().length)];
    long id = random.nextLong(1, IDS);
    long ttlMs = random.nextInt(4) == 0 ? random.nextLong(60_000, 600_000) : random.nextLong(1, 3);
    Duration ttl = Duration.ofMillis(ttlMs);
    switch (kind) {
      case GET -> {
        long entry = history.begin(key, kind, ABSENT, ABSENT);
        String value = kv.get(name);
        long found = value == null ? ABSENT : Long.parseLong(value);
        history.endGet(entry, found);
        return found;
      }
      case PUT -> {
        long entry = history.begin(key, kind, ABSENT, id, ttlMs);
        kv.put(name, Long.toString(id), ttl);
        end(entry, true);
        return id;
      }
      case COMPARE_AND_SET -> {
        long entry = history.begin(key, kind, seen, id, ttlMs);
        String expected = seen == ABSENT ? null : Long.toString(seen);
        return end(entry, kv.compareAndSet(name, expected, Long.toString(id), ttl)) ? id : seen;
      }
      case INCREMENT -> {
        long entry = history.begin(key, kind, ABSENT, ABSENT, ttlMs);
        long sum = kv.increment(name, id, ttl);
        history.endIncrement(entry, sum - id, sum);
        return sum;
      }
      case COMPARE_AND_DELETE -> {
        long expected = seen == ABSENT ? id : seen;
        end(
            history.begin(key, kind, expected, ABSENT),
            kv.compareAndDelete(name, Long.toString(expected)));
      }
      case DELETE -> end(history.begin(key, kind, ABSENT, ABSENT), kv.delete(name));
      case EXPIRE -> end(history.begin(key, kind, ABSENT, ABSENT, ttlMs), kv.expire(name, ttl));
      case TIME_TO_LIVE ->
          history.endTimeToLive(
              history.begin(key, kind, ABSENT, ABSENT),
              kv.timeToLive(name).orElse(Duration.ZERO).toMillis());
    }
    return seen;
  }

  private boolean end(long entry, boolean yes) {
    history.end(entry, yes ? Result.YES : Result.NO);
    return yes;
  }
}
