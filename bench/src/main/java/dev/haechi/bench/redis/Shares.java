package dev.haechi.bench.redis;

import dev.haechi.bench.process.Servers;
import dev.haechi.bench.process.Site;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLongArray;
import java.util.concurrent.locks.LockSupport;
import redis.clients.jedis.Jedis;
import redis.clients.jedis.Pipeline;

/**
 * Reservations and limits, as Jedis clients count them. All tenants run at once beside a noisy one,
 * whose weight leaves the reserving ones nothing but their reservations.
 */
final class Shares {
  private static final int CAPACITY = 30_000;
  private static final int WARM_UP_SECONDS = 5;
  private static final int TIMEOUT_MS = 30_000;
  private static final long SECOND_NS = TimeUnit.SECONDS.toNanos(1);
  private static final String RESERVES = "weight = 0.001\nreservation";
  private static final String LIMITED = "weight = 1000\nlimit";
  private static final List<Tenant> TENANTS =
      List.of(
          new Tenant("reserves", RESERVES, 4000, 4, 1, 0),
          new Tenant("reserves, pipelined", RESERVES, 4000, 4, 16, 0),
          new Tenant("reserves, asks for half", RESERVES, 4000, 8, 1, 2000),
          new Tenant("limited", LIMITED, 2000, 4, 1, 0),
          new Tenant("limited, pipelined", LIMITED, 2000, 4, 16, 0),
          new Tenant("noisy", "weight", 1, 50, 16, 0));

  /**
   * A tenant and its load.
   *
   * @param asks requests a second, at random times; 0 for as many as it gets
   */
  private record Tenant(
      String name, String term, int amount, int connections, int pipeline, int asks) {}

  private Shares() {}

  static void run(int seconds) throws InterruptedException {
    StringBuilder configuration = new StringBuilder("capacity = " + CAPACITY + "\n");
    for (Tenant tenant : TENANTS) {
      configuration.append(
          "[tenants.'%s']\n%s = %d\n".formatted(tenant.name, tenant.term, tenant.amount));
    }
    List<AtomicLongArray> counts = new ArrayList<>();
    try (Site site = new Site()) {
      int port = RedisBenchmark.node(site, configuration.toString());
      long startNs = System.nanoTime() + WARM_UP_SECONDS * SECOND_NS;
      List<Thread> threads = new ArrayList<>();
      for (Tenant tenant : TENANTS) {
        AtomicLongArray bySecond = new AtomicLongArray(seconds);
        counts.add(bySecond);
        for (int i = 0; i < tenant.connections; i++) {
          threads.add(new Thread(() -> load(port, tenant, startNs, bySecond)));
        }
      }
      threads.forEach(Thread::start);
      for (Thread thread : threads) {
        thread.join();
      }
    }
    System.out.println("| Tenant | Connections | Pipeline | Due | Got | Worst and best second |");
    for (int i = 0; i < TENANTS.size(); i++) {
      print(TENANTS.get(i), counts.get(i));
    }
  }

  private static void load(int port, Tenant tenant, long startNs, AtomicLongArray bySecond) {
    try (Jedis jedis = new Jedis(Servers.LOOPBACK, port, TIMEOUT_MS)) {
      jedis.auth(tenant.name, "any");
      Pipeline pipeline = jedis.pipelined();
      long dueNs = System.nanoTime();
      for (long second = -1, round = 0; second < bySecond.length(); round++) {
        if (tenant.asks > 0) {
          double gap = ThreadLocalRandom.current().nextExponential();
          dueNs += (long) (gap * SECOND_NS * tenant.connections / tenant.asks);
          LockSupport.parkNanos(dueNs - System.nanoTime());
        }
        for (int i = 0; i < tenant.pipeline; i++) {
          if (round % 2 == 0) {
            pipeline.set("key" + i, "value");
          } else {
            pipeline.get("key" + i);
          }
        }
        long served = pipeline.syncAndReturnAll().stream().filter(String.class::isInstance).count();
        second = Math.floorDiv(System.nanoTime() - startNs, SECOND_NS);
        if (second >= 0 && second < bySecond.length()) {
          bySecond.addAndGet((int) second, served);
        }
      }
    }
  }

  private static void print(Tenant tenant, AtomicLongArray counts) {
    long[] bySecond = new long[counts.length()];
    Arrays.setAll(bySecond, counts::get);
    var got = Arrays.stream(bySecond).summaryStatistics();
    int due = tenant.asks > 0 ? tenant.asks : tenant.amount;
    boolean hasDue = !tenant.term.equals("weight");
    System.out.printf(
        "| %s | %d | %d | %s | %,.0f%s | %,d to %,d |%n",
        tenant.name,
        tenant.connections,
        tenant.pipeline,
        hasDue ? "%,d".formatted(due) : "the rest",
        got.getAverage(),
        hasDue ? " (%.1f%%)".formatted(100 * got.getAverage() / due) : "",
        got.getMin(),
        got.getMax());
  }
}
