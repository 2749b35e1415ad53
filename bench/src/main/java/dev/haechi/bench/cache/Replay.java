package dev.haechi.bench.cache;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.haechi.bench.stores.Access;
import dev.haechi.bench.stores.Entries;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.function.IntPredicate;
import java.util.stream.Stream;

/**
 * Reads each key of a trace, and stores it after a miss. Each method returns the percentage of hits
 * after the first third, which warms the cache.
 */
final class Replay {
  static final int VALUE_BYTES = 100;

  private static final int SAMPLES = 48;

  private Replay() {}

  static double lru(int[] requests, int entries) {
    Set<Integer> cache = new LinkedHashSet<>();
    IntPredicate hits =
        key -> {
          boolean hit = cache.remove(key);
          cache.add(key);
          if (cache.size() > entries) {
            cache.remove(cache.iterator().next());
          }
          return hit;
        };
    return oneByOne(requests, hits, () -> {});
  }

  static double caffeine(int[] requests, int entries) {
    // On the caller's thread, or it would hold more than its size and drop notes of reads.
    Cache<Integer, Boolean> cache =
        Caffeine.newBuilder().maximumSize(entries).executor(Runnable::run).build();
    IntPredicate hits =
        key -> {
          boolean hit = cache.getIfPresent(key) != null;
          if (!hit) {
            cache.put(key, true);
          }
          return hit;
        };
    return oneByOne(requests, hits, () -> {});
  }

  /** One call at a time. It runs {@code sample} at even steps while hits count. */
  static double singly(int[] requests, Access access, Runnable sample) {
    byte[] key = Entries.newKey();
    byte[] value = Entries.newValue(VALUE_BYTES);
    IntPredicate hits =
        index -> {
          byte[] found = access.get(Entries.key(key, index));
          if (found == null) {
            access.put(key, Entries.value(value, index));
          } else {
            Entries.check(found, index, VALUE_BYTES);
          }
          return found != null;
        };
    return oneByOne(requests, hits, sample);
  }

  /** In batches, which a server behind a socket needs to get through a trace in seconds. */
  static double inBatches(int[] requests, Access access) {
    byte[][] keys = Stream.generate(Entries::newKey).limit(Access.MAX_BATCH).toArray(byte[][]::new);
    byte[][] found = new byte[keys.length][];
    byte[] blank = Entries.newValue(VALUE_BYTES);
    long hits = 0;
    long counted = 0;
    for (int first = 0; first + keys.length <= requests.length; first += keys.length) {
      for (int i = 0; i < keys.length; i++) {
        Entries.key(keys[i], requests[first + i]);
      }
      access.getAll(keys, found);
      List<byte[]> missed = new ArrayList<>();
      for (int i = 0; i < keys.length; i++) {
        if (found[i] == null) {
          missed.add(keys[i]);
        } else {
          Entries.check(found[i], requests[first + i], VALUE_BYTES);
        }
      }
      byte[][] values = new byte[missed.size()][];
      Arrays.setAll(values, i -> Entries.value(blank.clone(), Entries.index(missed.get(i))));
      access.putAll(missed.toArray(byte[][]::new), values);
      if (first >= requests.length / 3) {
        counted += keys.length;
        hits += keys.length - missed.size();
      }
    }
    return 100.0 * hits / counted;
  }

  private static double oneByOne(int[] requests, IntPredicate hits, Runnable sample) {
    int warm = requests.length / 3;
    long count = 0;
    for (int at = 0; at < requests.length; at++) {
      count += hits.test(requests[at]) && at >= warm ? 1 : 0;
      if (at >= warm && at % Math.max(1, requests.length / SAMPLES) == 0) {
        sample.run();
      }
    }
    return 100.0 * count / (requests.length - warm);
  }
}
