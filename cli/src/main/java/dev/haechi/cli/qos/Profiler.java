package dev.haechi.cli.qos;

import dev.haechi.client.HaechiClient;
import dev.haechi.protocol.qos.Cost;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.UUID;
import java.util.function.IntPredicate;

/** Reads 4 KiB values from a node with more and more clients, as the paper's Set 1 does. */
final class Profiler {
  private static final Duration WARM_UP = Duration.ofMillis(1500);
  private static final Duration SETTLE = Duration.ofMillis(300);

  private Profiler() {}

  /**
   * The rate of a number of clients with one thread each, from samples of a tenth of a second.
   *
   * @param low the rate that nine samples in ten reach
   */
  record Step(int clients, long mean, long deviation, long low) {
    static Step of(int clients, double[] samples) {
      double[] sorted = Arrays.stream(samples).sorted().toArray();
      double mean = Arrays.stream(sorted).average().orElse(0);
      double variance = Arrays.stream(sorted).map(x -> (x - mean) * (x - mean)).average().orElse(0);
      return new Step(
          clients,
          Math.round(mean),
          Math.round(Math.sqrt(variance)),
          Math.round(sorted[sorted.length / 10]));
    }
  }

  /**
   * What was measured.
   *
   * @param throttled whether the clients spent a good part of their time waiting for tokens
   */
  record Profile(String transport, List<Step> steps, boolean throttled) {
    Step fastest() {
      return steps.stream().reduce((a, b) -> b.mean() > a.mean() ? b : a).orElseThrow();
    }
  }

  /** 1, 2, 4 and so on, and the last. */
  static List<Integer> counts(int most) {
    List<Integer> counts = new ArrayList<>();
    for (int count = 1; count < most; count *= 2) {
      counts.add(count);
    }
    counts.add(most);
    return counts;
  }

  /**
   * Measures, and removes its records afterwards.
   *
   * @param goOn is told how many steps are done, and says whether to do another
   */
  static Profile measure(String url, int mostClients, Duration each, IntPredicate goOn)
      throws InterruptedException {
    Records records = Records.of("haechi-profile-" + UUID.randomUUID() + "-", Cost.BYTES_PER_TOKEN);
    try (HaechiClient owner = HaechiClient.connect(url)) {
      try {
        records.store(owner);
        return climb(url, records, counts(mostClients), each, goOn);
      } finally {
        records.delete(owner);
      }
    }
  }

  private static Profile climb(
      String url, Records records, List<Integer> counts, Duration each, IntPredicate goOn)
      throws InterruptedException {
    List<HaechiClient> clients = new ArrayList<>();
    List<Readers> readers = new ArrayList<>();
    List<Step> steps = new ArrayList<>();
    long startNs = System.nanoTime();
    try {
      for (int count : counts) {
        while (clients.size() < count) {
          HaechiClient client = HaechiClient.connect(url);
          clients.add(client);
          readers.add(new Readers(client, records, 1, 0));
        }
        Thread.sleep((steps.isEmpty() ? WARM_UP : SETTLE).toMillis());
        Span span = Span.await(each);
        Timeline all =
            readers.stream().map(r -> r.timeline(span)).reduce(Timeline::plus).orElseThrow();
        steps.add(Step.of(count, all.tenths()));
        if (!goOn.test(steps.size())) {
          break;
        }
      }
      long waitedNs = clients.get(0).statistics().tokenWaitTime().toNanos();
      boolean throttled = waitedNs > (System.nanoTime() - startNs) / 10;
      return new Profile(clients.get(0).statistics().transport(), steps, throttled);
    } finally {
      readers.forEach(Readers::close);
      clients.forEach(HaechiClient::close);
    }
  }
}
