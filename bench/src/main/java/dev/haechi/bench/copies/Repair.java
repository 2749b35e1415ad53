package dev.haechi.bench.copies;

import dev.haechi.bench.process.Site;
import dev.haechi.client.HaechiClient;
import dev.haechi.client.UnavailableException;
import dev.haechi.cluster.admin.ClusterAdmin;
import dev.haechi.cluster.admin.MemberChange;
import dev.haechi.cluster.topology.Topology;
import dev.haechi.config.Quantities;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.stream.Stream;

/**
 * Three nodes with two copies. The controller is killed, the others repair what it held, and a new
 * node then takes as much. With one copy, a second node takes half of what a first has. All the
 * while a reserved tenant reads beside a noisy one, and a third writes. Exits with 1 if the
 * reservation was missed or a move stalled a call.
 *
 * <p>Arguments: how much each node holds, and the copies, 2 or 1.
 */
public final class Repair {
  private static final int RESERVATION = 40_000;
  private static final int VALUE_BYTES = 100;
  private static final int BALLAST_BYTES = 4000;
  private static final long SECOND_MS = 1000;
  private static final long WRITE_PAUSE_NS = 2_000_000;

  /** A lease runs out in the first, and the reservation has two more. */
  private static final int SECONDS_OF_FAILOVER = 3;

  private static final int MOST_SECONDS = 600;

  // The weights leave gold next to nothing but its reservation.
  private static final String CONFIGURATION =
      """
      capacity = 100000
      [tenants.gold]
      reservation = %d
      copies = %d
      [tenants.noisy]
      weight = 100
      keyspace = "gold"
      [tenants.writer]
      reservation = 2000
      keyspace = "gold"
      """;

  private final Nodes nodes;
  private final boolean copied;
  private final AtomicLong longestNs = new AtomicLong();
  private double least = Double.POSITIVE_INFINITY;
  private long stallMs;

  private Repair(Nodes nodes, boolean copied) {
    this.copied = copied;
    this.nodes = nodes;
  }

  public static void main(String[] args) throws IOException, InterruptedException {
    boolean copied = args.length < 2 || !args[1].equals("1");
    boolean met;
    try (Site site = new Site();
        Nodes nodes = new Nodes(site, CONFIGURATION.formatted(RESERVATION, copied ? 2 : 1))) {
      nodes.add(copied ? 3 : 1);
      nodes.await(
          view -> view.topology().settled() && view.topology().groups().isEmpty() != copied);
      met = new Repair(nodes, copied).run(Quantities.size(args.length > 0 ? args[0] : "1GiB"));
    }
    System.exit(met ? 0 : 1);
  }

  private boolean run(long bytesPerNode) throws InterruptedException {
    byte[][] keys = Callers.keys("key", 2000);
    try (HaechiClient gold = HaechiClient.connect(nodes.url("gold", "shm"));
        HaechiClient noisy = HaechiClient.connect(nodes.url("noisy", "shm"));
        HaechiClient writer = HaechiClient.connect(nodes.url("writer", "tcp"))) {
      Callers.fill(noisy, keys, VALUE_BYTES);
      int ballast = (int) (bytesPerNode * (copied ? 1.5 : 2) / BALLAST_BYTES);
      Callers.fill(noisy, Callers.keys("ballast", ballast), BALLAST_BYTES);
      try (Callers reserved = new Callers(keys, readers(gold, 2));
          Callers others =
              new Callers(
                  keys,
                  Stream.concat(readers(noisy, 4).stream(), Stream.of(put(writer))).toList())) {
        others.rate(3 * SECOND_MS);
        System.out.println("phase     second  of reservation  longest PUT");
        follow("before", reserved, 0, topology -> true);

        if (copied) {
          loseController(reserved);
        }

        stallMs = 0;
        longestNs.set(0);
        CompletableFuture<Void> added = CompletableFuture.runAsync(() -> nodes.add(1));
        follow(
            "move",
            reserved,
            0,
            topology -> topology.members().size() == (copied ? 3 : 2) && topology.settled());
        added.join();
        others.rate(1);
      }
    }
    System.out.printf(
        "%nWorst second: %.1f%% of the reservation (at least 95). Longest PUT of the move: %d ms (at most 200).%n",
        least, stallMs);
    return least >= 95 && stallMs <= 200;
  }

  private void loseController(Callers reserved) throws InterruptedException {
    CompletableFuture<String> lost = CompletableFuture.supplyAsync(nodes::destroyController);
    follow("repair", reserved, SECONDS_OF_FAILOVER, topology -> isWholeWithout(topology, lost));
    nodes.await(view -> view.isDown(lost.join()));
    try (ClusterAdmin admin = nodes.admin()) {
      admin.change(new MemberChange(MemberChange.Action.REMOVE, lost.join(), false));
    }
  }

  private static boolean isWholeWithout(Topology topology, CompletableFuture<String> lost) {
    return lost.isDone()
        && topology.countGroups(group -> group.backups().isEmpty() || group.holds(lost.join()))
            == 0;
  }

  /** Prints each second until the topology is as wanted. The first {@code excused} do not count. */
  private void follow(String phase, Callers reserved, int excused, Predicate<Topology> done)
      throws InterruptedException {
    for (int second = 1; second <= MOST_SECONDS; second++) {
      double percent = 100 * reserved.rate(SECOND_MS) / RESERVATION;
      long longestMs = longestNs.getAndSet(0) / 1_000_000;
      System.out.printf("%-8s  %6d  %13.1f%%  %8d ms%n", phase, second, percent, longestMs);
      least = second > excused ? Math.min(least, percent) : least;
      stallMs = Math.max(stallMs, longestMs);
      if (second > excused && done.test(nodes.view().topology())) {
        return;
      }
    }
    throw new IllegalStateException("the " + phase + " does not end.");
  }

  private static List<Consumer<byte[]>> readers(HaechiClient kv, int threads) {
    return Stream.generate(() -> CopiesCost.get(kv, VALUE_BYTES)).limit(threads).toList();
  }

  private Consumer<byte[]> put(HaechiClient kv) {
    byte[] value = new byte[VALUE_BYTES];
    return key -> {
      long startNs = System.nanoTime();
      try {
        kv.put(key, value);
      } catch (UnavailableException inFlightAtTheKill) {
        kv.put(key, value);
      }
      longestNs.accumulateAndGet(System.nanoTime() - startNs, Math::max);
      LockSupport.parkNanos(WRITE_PAUSE_NS);
    };
  }
}
