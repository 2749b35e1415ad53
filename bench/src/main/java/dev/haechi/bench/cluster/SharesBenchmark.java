package dev.haechi.bench.cluster;

import static dev.haechi.bench.cluster.LocalCluster.KEYS;
import static dev.haechi.bench.cluster.LocalCluster.NODES;
import static java.util.concurrent.TimeUnit.MILLISECONDS;

import dev.haechi.bench.process.Site;
import dev.haechi.config.Quantities;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.DoubleSummaryStatistics;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.IntStream;

/**
 * Weights and then limits on three real nodes, with synchronous callers that count for themselves.
 * Exits with 1 if a target was missed.
 *
 * <p>Arguments: the transport, and each node's capacity.
 */
public final class SharesBenchmark {
  private static final int[] WEIGHTS = {1, 2, 4};
  private static final int THREADS = 2;

  /** By phase, tenant and node. All three tenants have keys on the busiest node of each phase. */
  private static final int[][][] SKEWS = {
    {{1, 0, 0}, {1, 1, 1}, {5, 3, 2}}, {{1, 1, 4}, {1, 3, 6}, {1, 1, 1}}
  };

  private static final int PHASE_SECONDS = 8;
  private static final int SETTLING_SECONDS = 4;
  private static final int LIMIT_SECONDS = 6;
  private static final int SAMPLES_PER_SECOND = 100;

  private final LocalCluster cluster;
  private final String transport;
  private final long capacity;

  private SharesBenchmark(LocalCluster cluster, String transport, long capacity) {
    this.cluster = cluster;
    this.transport = transport;
    this.capacity = capacity;
  }

  public static void main(String[] args) throws IOException, InterruptedException {
    String transport = args.length > 0 ? args[0] : "shm";
    long capacity = args.length > 1 ? Quantities.rate(args[1]) : 50_000;
    // Those that fit the cluster together.
    int[] limits =
        IntStream.of(100, 1000, 10_000, 100_000).filter(n -> n <= 2 * capacity).toArray();
    StringBuilder config = new StringBuilder("capacity = " + capacity + "\n");
    IntStream.of(WEIGHTS)
        .forEach(n -> config.append("[tenants.w%d]\nweight = %d\n".formatted(n, n)));
    IntStream.of(limits)
        .forEach(
            n -> config.append("[tenants.l%d]\nlimit = %d\nkeyspace = \"w1\"\n".formatted(n, n)));
    boolean held;
    try (Site site = new Site()) {
      var benchmark =
          new SharesBenchmark(new LocalCluster(site, config.toString()), transport, capacity);
      held = benchmark.weights();
      held &= benchmark.limits(limits);
    }
    System.exit(held ? 0 : 1);
  }

  private boolean weights() throws InterruptedException {
    AtomicInteger phase = new AtomicInteger();
    List<Tenant> tenants = new ArrayList<>();
    for (int index = 0; index < WEIGHTS.length; index++) {
      int number = index;
      List<List<byte[]>> keys = Arrays.stream(SKEWS).map(skew -> skewed(skew[number])).toList();
      Tenant tenant = cluster.connect("w" + WEIGHTS[index], transport);
      tenants.add(tenant);
      IntStream.range(0, THREADS).forEach(thread -> tenant.read(() -> keys.get(phase.get())));
    }
    // Over tcp, the compilers of four JVMs take the cores for about this long.
    Thread.sleep(transport.equals("tcp") ? 10_000 : 0);
    System.out.println("skew  second  rates by weight          min/max  of capacity");
    double worst = 1;
    for (int number = 0; number < SKEWS.length; number++) {
      phase.set(number);
      for (int second = 1; second <= PHASE_SECONDS; second++) {
        System.out.printf("%4d  %6d  ", number + 1, second);
        double ratio = measureSecond(tenants);
        worst = second > SETTLING_SECONDS ? Math.min(worst, ratio) : worst;
      }
    }
    tenants.forEach(Tenant::close);
    System.out.printf("Worst min/max from the fifth second on: %.3f (at least 0.95).%n%n", worst);
    return worst >= 0.95;
  }

  private double measureSecond(List<Tenant> tenants) throws InterruptedException {
    double[] rates = Tenant.ratesInASecond(tenants);
    DoubleSummaryStatistics levels = new DoubleSummaryStatistics();
    for (int index = 0; index < rates.length; index++) {
      levels.accept(rates[index] / WEIGHTS[index]);
      System.out.printf("%7.0f ", rates[index] / WEIGHTS[index]);
    }
    double ratio = levels.getMin() / levels.getMax();
    System.out.printf(
        "%8.3f  %10.1f%%%n", ratio, 100 * Arrays.stream(rates).sum() / NODES / capacity);
    return ratio;
  }

  private List<byte[]> skewed(int[] parts) {
    List<byte[]> keys = new ArrayList<>();
    for (int node = 0; node < NODES; node++) {
      keys.addAll(cluster.keysOn(node).subList(0, 20 * parts[node]));
    }
    return keys;
  }

  /** All start together, after an idle time, so that the first window holds their bursts. */
  private boolean limits(int[] limits) throws InterruptedException {
    List<Tenant> tenants =
        IntStream.of(limits).mapToObj(n -> cluster.connect("l" + n, transport)).toList();
    Thread.sleep(500);
    int samples = LIMIT_SECONDS * SAMPLES_PER_SECOND + 1;
    long[] beforeNs = new long[samples];
    long[] afterNs = new long[samples];
    long[][] reads = new long[limits.length][samples];
    for (int sample = 0; sample < samples; sample++) {
      beforeNs[sample] = System.nanoTime();
      for (int index = 0; index < limits.length; index++) {
        reads[index][sample] = tenants.get(index).reads();
      }
      afterNs[sample] = System.nanoTime();
      if (sample == 0) {
        tenants.forEach(tenant -> tenant.read(() -> KEYS));
      }
      LockSupport.parkNanos(MILLISECONDS.toNanos(1000 / SAMPLES_PER_SECOND));
    }
    tenants.forEach(Tenant::close);
    System.out.println(
        "  limit  mean after the first second (at least 95)  fullest window (at most 110)");
    boolean held = true;
    for (int index = 0; index < limits.length; index++) {
      long[] total = reads[index];
      double seconds = (afterNs[samples - 1] - beforeNs[SAMPLES_PER_SECOND]) / 1e9;
      double mean =
          100.0 * (total[samples - 1] - total[SAMPLES_PER_SECOND]) / seconds / limits[index];
      double fullest = 100.0 * fullestWindow(total, beforeNs, afterNs) / limits[index];
      System.out.printf("%7d  %40.1f%%  %27.1f%%%n", limits[index], mean, fullest);
      held &= mean >= 95 && fullest <= 110;
    }
    return held;
  }

  private static long fullestWindow(long[] total, long[] beforeNs, long[] afterNs) {
    long most = 0;
    int start = 0;
    for (int end = 0; end < total.length; end++) {
      while (start < end && afterNs[end] - beforeNs[start] > 1_000_000_000) {
        start++;
      }
      most = Math.max(most, total[end] - total[start]);
    }
    return most;
  }
}
