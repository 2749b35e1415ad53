package dev.haechi.bench.cluster;

import dev.haechi.cluster.allocation.Allocation;
import dev.haechi.cluster.allocation.NodeLoad;
import dev.haechi.cluster.allocation.Promise;
import dev.haechi.cluster.allocation.RateAllocator;
import dev.haechi.cluster.sim.ZipfCluster;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.TimeUnit;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Fork;
import org.openjdk.jmh.annotations.Measurement;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.Warmup;

/** One whole round of the controller for 64 nodes. The serial collector keeps it on one core. */
@State(Scope.Thread)
@BenchmarkMode(Mode.AverageTime)
@OutputTimeUnit(TimeUnit.MILLISECONDS)
@Fork(
    value = 1,
    jvmArgsAppend = {"-XX:+UseSerialGC", "-Xms3g", "-Xmx3g", "-XX:+AlwaysPreTouch"})
@Warmup(iterations = 3, time = 1)
@Measurement(iterations = 5, time = 1)
public class AllocationBenchmark {
  private static final int NODES = 64;
  private static final double NODE_CAPACITY = 20_000;
  private static final long PERIOD_NS = 1_000_000_000;

  @Param({"10000", "100000"})
  int tenants;

  /**
   * {@code paper} is the paper's hardest case: all capacity reserved, and demand a tenth above
   * that. With {@code limits}, each tenant also has a limit and falls behind in its period. With
   * {@code weights}, half is reserved, and every local weight is steered.
   */
  @Param({"paper", "limits", "weights"})
  String workload = "paper";

  private List<NodeLoad> loads;
  private RateAllocator allocator;
  private long nowNs;

  @Setup
  public void drawLoads() {
    SplittableRandom random = new SplittableRandom(1);
    ZipfCluster cluster = new ZipfCluster(NODES, tenants, NODE_CAPACITY, 1.1);
    boolean limits = !workload.equals("paper");
    List<Promise> promises =
        cluster.drawPromises(random).stream()
            .map(p -> limits ? new Promise(p.reservation(), 1.5 * p.reservation()) : p)
            .toList();
    double[][] demand = new double[NODES][tenants];
    for (int tenant = 0; tenant < tenants; tenant++) {
      cluster.drawDemand(random, promises.get(tenant), tenant, demand);
    }
    loads = new ArrayList<>();
    for (double[] wanted : demand) {
      double[] served =
          Arrays.stream(wanted)
              .map(rate -> limits ? rate * random.nextDouble(0.8, 1) : rate)
              .toArray();
      loads.add(new NodeLoad("node" + loads.size(), NODE_CAPACITY, 1.0 / NODES, served, wanted));
    }
    double reserved = workload.equals("weights") ? 0.5 : 1;
    List<Promise> terms =
        promises.stream().map(p -> new Promise(reserved * p.reservation(), p.limit())).toList();
    allocator = new RateAllocator(terms, PERIOD_NS, 0);
  }

  @Benchmark
  public List<Allocation> allocate() {
    nowNs += PERIOD_NS / RateAllocator.ROUNDS_PER_PERIOD;
    return allocator.allocate(nowNs, loads, List.of());
  }
}
