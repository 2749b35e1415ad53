package dev.haechi.cli.qos;

import dev.haechi.client.HaechiClient;
import dev.haechi.client.UnavailableException;
import dev.haechi.protocol.qos.Cost;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import java.util.function.Consumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.HdrHistogram.Histogram;

/** Measures single calls on one thread, over one transport at a time. */
final class TransportProfiler {
  // rdma comes last, since its first client can change how local ones make their atomics.
  private static final List<String> ALL = List.of("shm", "tcp", "rdma");
  private static final Pattern NAMED =
      Pattern.compile("[?&]transport=(shm|rdma|tcp)\\b", Pattern.CASE_INSENSITIVE);
  private static final int SMALL_BYTES = 100;
  private static final int KEYS = 256;
  // Reading the clock takes as long as a call over shm, so only some calls are timed.
  private static final int CALLS_FOR_EACH_TIMED = 15;
  private static final int WARM_UP_DIVISOR = 2;

  private TransportProfiler() {}

  /** One kind of call: how many a second, how long one takes, and its mean round trips. */
  record Call(String name, int valueBytes, long rate, long p50Ns, long p99Ns, double roundTrips) {}

  /**
   * What a transport did.
   *
   * @param lack why it cannot be used, with the remedy; empty if it can
   */
  record Result(String transport, List<Call> calls, String lack) {}

  /** The transport that a URL names, or else all. */
  static List<String> transports(String url) {
    Matcher named = NAMED.matcher(options(url));
    return named.find() ? ALL.stream().filter(named.group(1)::equalsIgnoreCase).toList() : ALL;
  }

  /** Measures, and removes its records afterwards. */
  static Result measure(String url, String transport, Duration each) {
    HaechiClient client;
    try {
      String joint = options(url).isEmpty() ? "?" : "&";
      client = HaechiClient.connect(url.strip() + joint + "transport=" + transport);
    } catch (UnavailableException e) {
      return new Result(transport, List.of(), String.valueOf(e.getMessage()));
    }
    try (client) {
      List<Call> calls = new ArrayList<>();
      for (int bytes : new int[] {SMALL_BYTES, Cost.BYTES_PER_TOKEN}) {
        Records records = new Records("haechi-profile-" + UUID.randomUUID() + "-", KEYS, bytes);
        ByteBuffer buffer = ByteBuffer.allocate(bytes);
        try {
          records.store(client);
          calls.add(time("GET", client, records, each, key -> client.get(key, buffer.clear())));
          calls.add(time("PUT", client, records, each, key -> client.put(key, buffer.array())));
        } finally {
          records.delete(client);
        }
      }
      return new Result(transport, calls, "");
    }
  }

  /** The part of a URL from its question mark on. One in a secret does not count. */
  private static String options(String url) {
    int start = url.indexOf('?', url.lastIndexOf('@') + 1);
    return start < 0 ? "" : url.substring(start);
  }

  private static Call time(
      String name, HaechiClient client, Records records, Duration each, Consumer<byte[]> call) {
    byte[][] keys = records.keys();
    Histogram latenciesNs = new Histogram(2);
    repeat(keys, call, each.toNanos() / WARM_UP_DIVISOR, latenciesNs);
    latenciesNs.reset();
    long tripsBefore = client.statistics().roundTrips();
    long startNs = System.nanoTime();
    long count = repeat(keys, call, each.toNanos(), latenciesNs);
    long tookNs = System.nanoTime() - startNs;
    return new Call(
        name,
        records.valueBytes(),
        Math.round(count * 1e9 / tookNs),
        latenciesNs.getValueAtPercentile(50),
        latenciesNs.getValueAtPercentile(99),
        (double) (client.statistics().roundTrips() - tripsBefore) / count);
  }

  private static long repeat(
      byte[][] keys, Consumer<byte[]> call, long durationNs, Histogram latenciesNs) {
    long count = 0;
    long endNs = System.nanoTime() + durationNs;
    long nowNs;
    do {
      for (int i = 1; i < CALLS_FOR_EACH_TIMED; i++) {
        call.accept(keys[(int) count++ & (KEYS - 1)]);
      }
      long beforeNs = System.nanoTime();
      call.accept(keys[(int) count++ & (KEYS - 1)]);
      nowNs = System.nanoTime();
      latenciesNs.recordValue(nowNs - beforeNs);
    } while (nowNs - endNs < 0);
    return count;
  }
}
