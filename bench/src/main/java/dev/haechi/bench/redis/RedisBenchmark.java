package dev.haechi.bench.redis;

import dev.haechi.bench.process.Child;
import dev.haechi.bench.process.Servers;
import dev.haechi.bench.process.Site;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;

/**
 * redis-benchmark with 50 connections against a node and against Redis, in turns. Arguments: rates,
 * tls or shares; and the number of rounds (5), or for shares of seconds.
 */
public final class RedisBenchmark {
  private static final Duration PATIENCE = Duration.ofMinutes(2);
  private static final List<Case> CASES =
      List.of(
          new Case("SET", 1, 60_000),
          new Case("GET", 1, 60_000),
          new Case("SET", 16, 640_000),
          new Case("GET", 16, 640_000));

  private final Site site;
  private final String flags;

  private record Case(String command, int pipeline, int requests) {}

  private RedisBenchmark(Site site, String flags) {
    this.site = site;
    this.flags = flags;
  }

  public static void main(String[] args) throws InterruptedException {
    String what = args.length > 0 ? args[0] : "rates";
    int count = args.length > 1 ? Integer.parseInt(args[1]) : 5;
    switch (what) {
      case "rates" -> plain(count);
      case "tls" -> encrypted(count);
      case "shares" -> Shares.run(count);
      default -> throw new IllegalArgumentException("give rates, tls or shares, not " + what);
    }
  }

  /** Starts a node with more lines of configuration, and returns its Redis port. */
  static int node(Site site, String configuration) {
    int port = Servers.freePort();
    String own = "http = 'off'\nresp = '" + Servers.LOOPBACK + ":" + port + "'\n";
    Servers.node(site, own + configuration, List.of());
    return port;
  }

  private static void plain(int rounds) {
    try (Site site = new Site()) {
      new RedisBenchmark(site, "").compare(node(site, ""), Servers.redis(site), rounds);
    }
  }

  private static void encrypted(int rounds) {
    try (Site site = new Site()) {
      Path certificate = site.folder().resolve("node.pem");
      Path key = site.folder().resolve("node.key");
      String request =
          "openssl req -x509 -newkey rsa:2048 -nodes -days 1 -subj /CN=bench -addext subjectAltName=IP:%s -out %s -keyout %s && echo made"
              .formatted(Servers.LOOPBACK, certificate, key);
      site.start("openssl", List.of("sh", "-c", request)).await("made", PATIENCE);
      int node = node(site, "tls_certificate = 'node.pem'\ntls_key = 'node.key'");
      new RedisBenchmark(site, " --tls --cacert " + certificate)
          .compare(node, Servers.redisWithTls(site, certificate, key), rounds);
    }
  }

  private void compare(int node, int redis, int rounds) {
    // Twice, since the compiler starts over when a new kind of request comes.
    for (int i = 0; i < 2; i++) {
      CASES.forEach(warmUp -> rate(node, warmUp));
    }
    System.out.println("| Command | Pipeline | Haechi | Redis | Ratio | Range of the ratio |");
    for (Case each : CASES) {
      double[] ours = new double[rounds];
      double[] theirs = new double[rounds];
      double[] ratios = new double[rounds];
      for (int round = 0; round < rounds; round++) {
        ours[round] = rate(node, each);
        theirs[round] = rate(redis, each);
        ratios[round] = ours[round] / theirs[round];
      }
      System.out.printf(
          "| %s | %d | %,.0f | %,.0f | %.2f | %.2f to %.2f |%n",
          each.command,
          each.pipeline,
          median(ours),
          median(theirs),
          median(ratios),
          Arrays.stream(ratios).min().orElseThrow(),
          Arrays.stream(ratios).max().orElseThrow());
    }
  }

  private double rate(int port, Case each) {
    String line =
        "redis-benchmark -h %s -p %d -c 50 --csv -t %s -P %d -n %d%s"
            .formatted(Servers.LOOPBACK, port, each.command, each.pipeline, each.requests, flags);
    try (Child client = site.start("redis-benchmark", List.of(line.split(" ")))) {
      client.await("\"test\"", PATIENCE);
      return Double.parseDouble(
          client.await("\"" + each.command + "\",\"", PATIENCE).split("\"", 2)[0]);
    }
  }

  private static double median(double[] values) {
    double[] sorted = Arrays.stream(values).sorted().toArray();
    return (sorted[(sorted.length - 1) / 2] + sorted[sorted.length / 2]) / 2;
  }
}
