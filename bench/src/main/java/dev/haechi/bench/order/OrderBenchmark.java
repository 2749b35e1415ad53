package dev.haechi.bench.order;

import dev.haechi.bench.process.Site;
import dev.haechi.bench.stores.Entries;
import dev.haechi.client.HaechiClient;
import java.util.Arrays;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.locks.LockSupport;
import org.HdrHistogram.Histogram;

/**
 * Orders N keys and a tenth of that, each after a kill -9, and scans both in turn. N is 10,000,000.
 */
public final class OrderBenchmark {
  private static final int SCANNED = 50;
  private static final int WARM_UPS = 10;
  private static final int ROUNDS = 15;
  private static final long TURN_NS = 100_000_000;
  private static final long BETWEEN_READS_NS = 200_000;

  private final SplittableRandom random = new SplittableRandom(1);

  private OrderBenchmark() {}

  public static void main(String[] args) {
    if (args.length > 1 || (args.length == 1 && !args[0].matches("[1-9]\\d{3,8}"))) {
      System.err.println("Usage: bin/bench order [KEYS], with 1000 to 999999999 keys.");
      System.exit(2);
    }
    int keys = args.length > 0 ? Integer.parseInt(args[0]) : 10_000_000;
    try (Site site = new Site()) {
      OrderBenchmark benchmark = new OrderBenchmark();
      benchmark.compareScans(
          benchmark.order(new FilledNode(site, keys / 10)),
          benchmark.order(new FilledNode(site, keys)));
    }
  }

  private FilledNode order(FilledNode node) {
    System.out.printf("%,d keys of %d bytes%n", node.keys, FilledNode.KEY_BYTES);
    restart(node, false);
    long heapWithout = node.heapBytes();
    restart(node, true);
    System.out.printf(
        "  the order takes %.1f bytes a key; the node's heap is %.2f MB with it and %.2f MB without%n",
        (double) node.orderBytes() / node.keys, node.heapBytes() / 1e6, heapWithout / 1e6);
    return node;
  }

  /** A new client reads from the moment that the node is ready until the first scan is answered. */
  private void restart(FilledNode node, boolean ordered) {
    long killedNs = System.nanoTime();
    node.restart(ordered);
    double readySeconds = secondsSince(killedNs);
    try (HaechiClient kv = node.connect()) {
      get(kv, node);
      System.out.printf(
          "  %s order, after kill -9: ready at %.2f s, first GET at %.2f s%n",
          ordered ? "with" : "without", readySeconds, secondsSince(killedNs));
      if (!ordered) {
        return;
      }
      CompletableFuture<?> scan = CompletableFuture.runAsync(() -> kv.scan(new byte[0], 1));
      Histogram readsNs = new Histogram(3);
      while (!scan.isDone()) {
        long startNs = System.nanoTime();
        get(kv, node);
        readsNs.recordValue(System.nanoTime() - startNs);
        LockSupport.parkNanos(BETWEEN_READS_NS);
      }
      scan.join();
      System.out.printf(
          "  first scan at %.2f s; %,d GETs meanwhile, p99 %.0f us, longest %.1f ms%n",
          secondsSince(killedNs),
          readsNs.getTotalCount(),
          readsNs.getValueAtPercentile(99) / 1e3,
          readsNs.getMaxValue() / 1e6);
    }
  }

  private void compareScans(FilledNode small, FilledNode large) {
    try (HaechiClient few = small.connect();
        HaechiClient many = large.connect()) {
      // Each client maps every page first, or its page faults would be timed.
      few.forEach((key, value) -> {});
      many.forEach((key, value) -> {});
      double[] smallUs = new double[ROUNDS];
      double[] largeUs = new double[ROUNDS];
      double[] ratios = new double[ROUNDS];
      for (int round = -WARM_UPS; round < ROUNDS; round++) {
        int at = Math.max(0, round);
        smallUs[at] = scanUs(few, small);
        largeUs[at] = scanUs(many, large);
        ratios[at] = largeUs[at] / smallUs[at];
      }
      System.out.printf(
          "a scan of %d: %.1f us among %,d keys, %.1f us among %,d: %.2f times as long%n",
          SCANNED, median(smallUs), small.keys, median(largeUs), large.keys, median(ratios));
    }
  }

  private double scanUs(HaechiClient kv, FilledNode node) {
    long startNs = System.nanoTime();
    int scans = 0;
    for (; System.nanoTime() - startNs < TURN_NS; scans++) {
      int index = random.nextInt(node.keys);
      Entries.check(
          kv.scan(FilledNode.key(index), SCANNED).get(0).getValue(), index, FilledNode.VALUE_BYTES);
    }
    return secondsSince(startNs) * 1e6 / scans;
  }

  private void get(HaechiClient kv, FilledNode node) {
    int index = random.nextInt(node.keys);
    Entries.check(kv.get(FilledNode.key(index)), index, FilledNode.VALUE_BYTES);
  }

  private static double median(double[] values) {
    return Arrays.stream(values).sorted().toArray()[values.length / 2];
  }

  private static double secondsSince(long startNs) {
    return (System.nanoTime() - startNs) / 1e9;
  }
}
