package dev.haechi.bench.cache;

import dev.haechi.bench.stores.Access;
import dev.haechi.bench.stores.Contender;
import dev.haechi.bench.stores.Entries;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.LongSummaryStatistics;
import java.util.concurrent.locks.LockSupport;
import java.util.function.LongSupplier;
import java.util.stream.Collectors;

/** Haechi beside other caches. No figure here is a time. Each method returns whether it holds. */
final class Comparisons {
  /** About what an entry takes, by which the traces are scaled to a cache's memory. */
  private static final int ENTRY_BYTES = 180;

  private static final int[] KEY_COUNTS = {250_000, 500_000, 750_000, 1_000_000};

  /** A node gives back what it took ahead of its writers once they have been still for a while. */
  private static final Duration SETTLING = Duration.ofSeconds(8);

  private Comparisons() {}

  static boolean atEqualEntries(long cacheBytes) {
    System.out.printf(
        "Hits in %% at equal entries, in %d MiB%n%-20s %8s %8s %8s %8s%n",
        cacheBytes >> 20, "trace", "entries", "Haechi", "LRU", "Caffeine");
    boolean all = true;
    try (CacheNode node = withACacheForEachTrace(cacheBytes)) {
      for (Trace trace : Trace.values()) {
        int[] requests = trace.requests((int) (cacheBytes / ENTRY_BYTES));
        LongSummaryStatistics keys = new LongSummaryStatistics();
        double ours =
            Replay.singly(
                requests,
                node.access(trace.name()),
                () -> keys.accept(node.report(trace.name()).keys()));
        int entries = (int) keys.getAverage();
        double lru = Replay.lru(requests, entries);
        double caffeine = Replay.caffeine(requests, entries);
        all &=
            CacheCommand.report(
                ours >= lru - 1 && (!trace.isZipfian() || ours >= caffeine - 1),
                "%-20s %,8d %8.1f %8.1f %8.1f"
                    .formatted(trace.label, entries, ours, lru, caffeine));
      }
    }
    return all;
  }

  static boolean atEqualMemory(long cacheBytes) {
    System.out.printf(
        "Hits in %% at equal memory, in %d MiB%n%-20s %9s%s%n",
        cacheBytes >> 20, "trace", "Haechi", peerLabels());
    try (CacheNode node = withACacheForEachTrace(cacheBytes)) {
      for (Trace trace : Trace.values()) {
        int[] requests = trace.requests((int) (cacheBytes / ENTRY_BYTES));
        System.out.printf(
            "%-20s %9.1f", trace.label, Replay.inBatches(requests, node.access(trace.name())));
        for (Contender kind : peers()) {
          try (Peer peer = new Peer(kind, cacheBytes)) {
            System.out.printf(" %9.1f", Replay.inBatches(requests, peer.access()));
          }
        }
        System.out.println();
      }
    }
    return true;
  }

  /** At several sizes, since every hash table grows in steps. */
  static boolean bytesPerKey() {
    System.out.printf(
        "Bytes for each key of %d B with a value of %d B%n%-20s %9s%s%n",
        Entries.KEY_BYTES, Replay.VALUE_BYTES, "keys", "Haechi", peerLabels());
    double[] ours;
    try (CacheNode node = new CacheNode("[tenants.cache]\nwhen_full = 'evict'")) {
      ours =
          weigh(
              node.access("cache"),
              () -> {
                LockSupport.parkNanos(SETTLING.toNanos());
                return node.folderBytes();
              });
    }
    List<double[]> theirs = peers().stream().map(Comparisons::weigh).toList();
    boolean all = true;
    for (int i = 0; i < KEY_COUNTS.length; i++) {
      StringBuilder line = new StringBuilder("%-,20d %9.1f".formatted(KEY_COUNTS[i], ours[i]));
      boolean least = true;
      for (double[] peer : theirs) {
        line.append(" %9.1f".formatted(peer[i]));
        least &= ours[i] <= peer[i];
      }
      all &= CacheCommand.report(least, line.toString());
    }
    return all;
  }

  private static double[] weigh(Contender kind) {
    try (Peer peer = new Peer(kind, 1L << 30)) {
      return weigh(peer.access(), peer::bytes);
    }
  }

  private static double[] weigh(Access access, LongSupplier bytes) {
    double[] perKey = new double[KEY_COUNTS.length];
    byte[][] keys = new byte[Access.MAX_BATCH][];
    byte[][] values = new byte[keys.length][];
    Arrays.fill(values, Entries.newValue(Replay.VALUE_BYTES));
    int stored = 0;
    for (int step = 0; step < KEY_COUNTS.length; step++) {
      while (stored < KEY_COUNTS[step]) {
        for (int i = 0; i < keys.length; i++) {
          keys[i] = Entries.key(Entries.newKey(), stored++);
        }
        access.putAll(keys, values);
      }
      perKey[step] = (double) bytes.getAsLong() / stored;
    }
    return perKey;
  }

  private static CacheNode withACacheForEachTrace(long cacheBytes) {
    return new CacheNode(
        Arrays.stream(Trace.values())
            .map(trace -> CacheNode.cache(trace.name(), cacheBytes))
            .collect(Collectors.joining()));
  }

  private static List<Contender> peers() {
    return Peer.ALL.stream().filter(Contender::isInstalled).toList();
  }

  private static String peerLabels() {
    return peers().stream().map(p -> " %9s".formatted(p.label())).collect(Collectors.joining())
        + (peers().equals(Peer.ALL) ? "" : "   (install redis-server and memcached for both)");
  }
}
