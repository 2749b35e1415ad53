package dev.haechi.bench.cluster;

import static dev.haechi.bench.cluster.LocalCluster.KEYS;
import static dev.haechi.bench.cluster.LocalCluster.NODES;

import dev.haechi.bench.process.Site;
import dev.haechi.config.Quantities;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.atomic.AtomicReference;

/**
 * Three real nodes. A reserved and a limited tenant move their demand around, beside a noisy one
 * that is backlogged on every node. Exits with 1 if a promise was broken.
 *
 * <p>Arguments: the transport, and each node's capacity.
 */
public final class LiveClusterBenchmark {
  private static final int PHASE_SECONDS = 6;
  private static final int NOISY_THREADS_PER_NODE = 2;

  /** Over tcp, the compilers of four JVMs take the cores for about this long. */
  private static final Duration WARM_UP = Duration.ofSeconds(12);

  /** The node that gets all of a phase's demand, or -1 for keys on all of them. */
  private static final int[] PHASES = {-1, 0, 2, -1};

  private final long capacity;
  private final long reservation;
  private final long limit;
  private double leastReserved = Double.POSITIVE_INFINITY;
  private double mostLimited;
  private double leastUsed = Double.POSITIVE_INFINITY;

  private LiveClusterBenchmark(long capacity) {
    this.capacity = capacity;
    this.reservation = capacity * 8 / 10;
    this.limit = capacity * 3 / 10;
  }

  public static void main(String[] args) throws IOException, InterruptedException {
    var benchmark = new LiveClusterBenchmark(args.length > 1 ? Quantities.rate(args[1]) : 50_000);
    try (Site site = new Site()) {
      benchmark.run(new LocalCluster(site, benchmark.config()), args.length > 0 ? args[0] : "shm");
    }
    System.exit(benchmark.conclude() ? 0 : 1);
  }

  // The weights leave gold next to nothing but its reservation.
  private String config() {
    return """
        capacity = %d
        [tenants.gold]
        reservation = %d
        [tenants.capped]
        limit = %d
        weight = 100
        [tenants.noisy]
        weight = 100
        """
        .formatted(capacity, reservation, limit);
  }

  private void run(LocalCluster cluster, String transport) throws InterruptedException {
    var goldKeys = new AtomicReference<>(KEYS);
    var cappedKeys = new AtomicReference<>(KEYS);
    try (Tenant gold = cluster.connect("gold", transport);
        Tenant capped = cluster.connect("capped", transport);
        Tenant noisy = cluster.connect("noisy", transport)) {
      for (int thread = 0; thread < NODES * NOISY_THREADS_PER_NODE; thread++) {
        List<byte[]> own = cluster.keysOn(thread % NODES);
        noisy.read(() -> own);
      }
      gold.read(goldKeys::get);
      capped.read(cappedKeys::get);
      Thread.sleep(WARM_UP.toMillis());
      System.out.println("gold's keys  second  of reservation  of limit  of capacity");
      for (int node : PHASES) {
        goldKeys.set(node < 0 ? KEYS : cluster.keysOn(node));
        cappedKeys.set(node < 0 ? KEYS : cluster.keysOn((node + 1) % NODES));
        for (int second = 1; second <= PHASE_SECONDS; second++) {
          measure(
              node < 0 ? "spread" : "on node " + (node + 1), second, List.of(gold, capped, noisy));
        }
      }
    }
  }

  private void measure(String phase, int second, List<Tenant> tenants) throws InterruptedException {
    double[] rates = Tenant.ratesInASecond(tenants);
    double reserved = 100 * rates[0] / reservation;
    double limited = 100 * rates[1] / limit;
    double used = 100 * (rates[0] + rates[1] + rates[2]) / (NODES * capacity);
    System.out.printf(
        "%-11s  %6d  %13.1f%%  %7.1f%%  %10.1f%%%n", phase, second, reserved, limited, used);
    // The second period after a shift has to be whole. A limit has to hold in the first one too.
    if (second > 1) {
      leastReserved = Math.min(leastReserved, reserved);
    }
    mostLimited = Math.max(mostLimited, limited);
    leastUsed = Math.min(leastUsed, used);
  }

  private boolean conclude() {
    System.out.printf(
        "%nWorst second: %.1f%% of the reservation (at least 95), %.1f%% of the limit (at most 105), %.1f%% of the capacity (at least 85).%n",
        leastReserved, mostLimited, leastUsed);
    return leastReserved >= 95 && mostLimited <= 105 && leastUsed >= 85;
  }
}
