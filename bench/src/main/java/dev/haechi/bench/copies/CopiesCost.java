package dev.haechi.bench.copies;

import dev.haechi.bench.process.Servers;
import dev.haechi.bench.process.Site;
import dev.haechi.client.HaechiClient;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.Stream;
import redis.clients.jedis.Jedis;
import redis.clients.jedis.Pipeline;

/**
 * GET with two copies beside GET with one, and PUT with two beside Redis's SET and WAIT 1. The
 * sides of a row take turns, and each figure is a median. Exits with 1 if a target is missed.
 *
 * <p>Argument: the number of nodes.
 */
public final class CopiesCost {
  private static final int ROUNDS = 5;
  private static final long TURN_MS = 400;
  private static final long REST_MS = 2000;
  private static final int PUT_BYTES = 100;
  private static final int PUT_KEYS = 10_000;
  private static final int MANY_THREADS = 16;
  private static final int TIMEOUT_MS = 30_000;

  /** The nodes' compilers need the cores for about this long. */
  private static final long WARM_UP_MS = 40_000;

  private final Nodes nodes;
  private boolean met = true;

  /** One side's calls a second, and the cores that the nodes used meanwhile. */
  private record Figure(double rate, double cores) {}

  private CopiesCost(Nodes nodes) {
    this.nodes = nodes;
  }

  public static void main(String[] args) throws IOException, InterruptedException {
    String configuration = "capacity = 1000000000\n[tenants.one]\n[tenants.two]\ncopies = 2";
    boolean met;
    try (Site site = new Site();
        Nodes nodes = new Nodes(site, configuration)) {
      nodes.add(args.length > 0 ? Integer.parseInt(args[0]) : 3);
      nodes.await(view -> view.topology().settled() && !view.topology().groups().isEmpty());
      CopiesCost cost = new CopiesCost(nodes);
      try (HaechiClient one = HaechiClient.connect(nodes.url("one", "shm"));
          HaechiClient two = HaechiClient.connect(nodes.url("two", "shm"))) {
        cost.comparePuts(two, redisWithReplica(site));
        cost.compareGets(one, two, 25_000, 4096);
        cost.compareGets(one, two, 100_000, 100);
        cost.compareGets(one, two, 2000, 100);
      }
      Thread.sleep(REST_MS);
      long cpuNs = nodes.cpuNs();
      Thread.sleep(REST_MS);
      System.out.printf(
          "With no client the nodes use %.2f cores.%n", (nodes.cpuNs() - cpuNs) / 1e6 / REST_MS);
      met = cost.met;
    }
    System.exit(met ? 0 : 1);
  }

  private static int redisWithReplica(Site site) {
    int port = Servers.redis(site);
    try (Jedis primary = new Jedis(Servers.LOOPBACK, port, TIMEOUT_MS);
        Jedis replica = new Jedis(Servers.LOOPBACK, Servers.redis(site), TIMEOUT_MS)) {
      primary.configSet("repl-diskless-sync-delay", "0");
      replica.configSet("repl-diskless-load", "swapdb");
      replica.replicaof(Servers.LOOPBACK, port);
      primary.set("ready", "");
      if (primary.waitReplicas(1, TIMEOUT_MS / 2) != 1) {
        throw new IllegalStateException("Redis's replica does not answer.");
      }
    }
    return port;
  }

  private void comparePuts(HaechiClient two, int redis) throws InterruptedException {
    byte[][] keys = Callers.keys("put", PUT_KEYS);
    byte[] value = new byte[PUT_BYTES];
    Consumer<byte[]> put = key -> two.put(key, value);
    for (int threads : new int[] {MANY_THREADS, 1}) {
      try (Callers warming = new Callers(keys, Collections.nCopies(threads, put))) {
        warming.rate(threads == 1 ? WARM_UP_MS / 4 : WARM_UP_MS);
      }
      List<Jedis> connections =
          Stream.generate(() -> new Jedis(Servers.LOOPBACK, redis, TIMEOUT_MS))
              .limit(threads)
              .toList();
      List<Figure> figures =
          measure(
              keys,
              List.of(
                  Collections.nCopies(threads, put),
                  connections.stream().map(jedis -> setThenWait(jedis, value)).toList(),
                  connections.stream().map(jedis -> setAndWait(jedis, value)).toList()));
      connections.forEach(Jedis::close);
      double ours = figures.get(0).rate;
      System.out.printf(
          "PUT, %d threads: %,.0f a second. SET, then WAIT 1: %,.0f, ratio %.2f (at least 1). Pipelined: %,.0f, ratio %.2f.%n",
          threads,
          ours,
          figures.get(1).rate,
          ours / figures.get(1).rate,
          figures.get(2).rate,
          ours / figures.get(2).rate);
      met &= ours >= figures.get(1).rate;
    }
  }

  private static Consumer<byte[]> setThenWait(Jedis jedis, byte[] value) {
    return key -> {
      jedis.set(key, value);
      jedis.waitReplicas(1, 0);
    };
  }

  private static Consumer<byte[]> setAndWait(Jedis jedis, byte[] value) {
    Pipeline pipeline = new Pipeline(jedis.getConnection());
    return key -> {
      pipeline.set(key, value);
      pipeline.waitReplicas(1, 0);
      pipeline.sync();
    };
  }

  private void compareGets(HaechiClient one, HaechiClient two, int count, int valueBytes)
      throws InterruptedException {
    byte[][] keys = Callers.keys(valueBytes + "-", count);
    Callers.fill(one, keys, valueBytes);
    Callers.fill(two, keys, valueBytes);
    List<List<Consumer<byte[]>>> sides =
        List.of(List.of(get(two, valueBytes)), List.of(get(one, valueBytes)));
    // The fill has set the nodes' compilers to work again.
    measure(keys, sides);
    List<Figure> figures = measure(keys, sides);
    Figure with = figures.get(0);
    Figure without = figures.get(1);
    System.out.printf(
        "GET, %,d keys of %,d B: %,.0f a second with copies, %,.0f without, ratio %.2f (at least 0.8). The nodes used %.2f and %.2f cores.%n",
        count,
        valueBytes,
        with.rate,
        without.rate,
        with.rate / without.rate,
        with.cores,
        without.cores);
    met &= with.rate >= 0.8 * without.rate;
  }

  static Consumer<byte[]> get(HaechiClient kv, int valueBytes) {
    ByteBuffer buffer = ByteBuffer.allocate(valueBytes);
    return key -> {
      if (kv.get(key, buffer.clear()) != valueBytes) {
        throw new IllegalStateException("a key is missing");
      }
    };
  }

  private List<Figure> measure(byte[][] keys, List<List<Consumer<byte[]>>> sides)
      throws InterruptedException {
    double[][] rates = new double[sides.size()][ROUNDS];
    double[][] cores = new double[sides.size()][ROUNDS];
    // The first round warms up.
    for (int round = -1; round < ROUNDS; round++) {
      for (int side = 0; side < sides.size(); side++) {
        try (Callers callers = new Callers(keys, sides.get(side))) {
          long cpuNs = nodes.cpuNs();
          rates[side][Math.max(0, round)] = callers.rate(TURN_MS);
          cores[side][Math.max(0, round)] = (nodes.cpuNs() - cpuNs) / 1e6 / TURN_MS;
        }
      }
    }
    List<Figure> figures = new ArrayList<>();
    for (int side = 0; side < sides.size(); side++) {
      figures.add(new Figure(median(rates[side]), median(cores[side])));
    }
    return figures;
  }

  private static double median(double[] values) {
    return Arrays.stream(values).sorted().toArray()[values.length / 2];
  }
}
