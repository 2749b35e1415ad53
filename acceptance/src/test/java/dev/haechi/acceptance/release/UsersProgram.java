package dev.haechi.acceptance.release;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.haechi.client.AccessDeniedException;
import dev.haechi.client.ClientStatistics;
import dev.haechi.client.HaechiClient;
import dev.haechi.client.HaechiException;
import dev.haechi.client.InvalidRequestException;
import dev.haechi.client.StoreFullException;
import dev.haechi.client.ThrottledException;
import dev.haechi.embedded.EmbeddedNode;
import dev.haechi.ycsb.HaechiDB;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Random;
import java.util.stream.IntStream;
import site.ycsb.ByteIterator;
import site.ycsb.DBException;
import site.ycsb.StringByteIterator;

/**
 * A program that somebody wrote against the release. It may use nothing that came later, and
 * nothing of the tests. Its arguments are a step and URLs, and it throws at the first wrong result.
 */
final class UsersProgram {
  private static final int KEYS = 3000;
  private static final Duration PATIENCE = Duration.ofSeconds(60);
  private static final Duration HOUR = Duration.ofHours(1);

  private UsersProgram() {}

  public static void main(String[] args) throws DBException {
    List<String> urls = new ArrayList<>(List.of(args).subList(1, args.length));
    if (args[0].equals("embedded")) {
      try (EmbeddedNode node = EmbeddedNode.start();
          EmbeddedNode named = EmbeddedNode.start("[tenants.gold]")) {
        makeEveryCall(node.url());
        makeEveryCall(named.url("gold"));
      }
    }
    for (String url : urls) {
      switch (args[0]) {
        case "calls" -> makeEveryCall(url);
        case "limit" -> meetLimit(url);
        case "fill" -> fill(url);
        case "verify" -> verify(url);
        default -> throw new IllegalArgumentException(args[0]);
      }
    }
  }

  private static void makeEveryCall(String url) throws DBException {
    try (HaechiClient kv = connect(url)) {
      callWithText(kv);
      callWithBytes(kv);
      callInBatches(kv);
      expectFailure(InvalidRequestException.class, () -> kv.get(new byte[0]));
      ClientStatistics statistics = kv.statistics();
      expect(statistics.operations() > 0 && statistics.reconnects() == 0, "statistics");
      expect(!url.contains("transport=") || url.endsWith(statistics.transport()), "the transport");
    }
    expectFailure(
        AccessDeniedException.class, () -> connect(url.replaceFirst("//(.*@)?", "//nobody@")));
    callThroughYcsb(url);
  }

  private static void callWithText(HaechiClient kv) {
    kv.put("text", "해치");
    expect("해치".equals(kv.get("text")), "get");
    expect(!kv.compareAndSet("text", "other", "new"), "a compareAndSet that must fail");
    expect(kv.compareAndSet("text", "해치", "new"), "compareAndSet");
    expect(kv.delete("text") && !kv.delete("text") && kv.get("text") == null, "delete");
    kv.put("brief", "value", Duration.ofMillis(1));
    long startNs = System.nanoTime();
    while (kv.get("brief") != null) {
      expect(System.nanoTime() - startNs < PATIENCE.toNanos(), "expiry");
    }
  }

  private static void callWithBytes(HaechiClient kv) {
    byte[] key = "bytes".getBytes(UTF_8);
    kv.put(key, value(0), HOUR);
    ByteBuffer buffer = ByteBuffer.allocate(value(0).length);
    expect(
        kv.get(key, buffer) == buffer.capacity() && Arrays.equals(buffer.array(), value(0)),
        "a large get into a buffer");
    expect(kv.compareAndSet(key, value(0), value(1)), "compareAndSet of a large value");
    kv.putAsync(key, value(2)).join();
    expect(kv.compareAndSetAsync(key, value(2), value(3)).join(), "compareAndSetAsync");
    expect(Arrays.equals(kv.getAsync(key).join(), value(3)), "getAsync");
    expect(kv.deleteAsync(key).join() && !kv.delete(key), "deleteAsync");
  }

  private static void callInBatches(HaechiClient kv) {
    List<byte[]> keys =
        IntStream.range(0, 100).mapToObj(i -> ("batch-" + i).getBytes(UTF_8)).toList();
    kv.putAll(keys, keys);
    expect(Arrays.deepEquals(kv.getAll(keys).toArray(), keys.toArray()), "getAll");
    ByteBuffer[] buffers = {ByteBuffer.allocate(16), ByteBuffer.allocate(16)};
    int[] lengths = new int[2];
    kv.getAll(new byte[][] {keys.get(0), "absent".getBytes(UTF_8)}, buffers, lengths);
    expect(lengths[0] == keys.get(0).length && lengths[1] < 0, "getAll into buffers");
    List<byte[]> walked = new ArrayList<>();
    kv.forEach((key, value) -> walked.add(Arrays.equals(key, value) ? key : null));
    expect(walked.stream().filter(Objects::nonNull).count() == keys.size(), "forEach");
  }

  private static void callThroughYcsb(String url) throws DBException {
    HaechiDB db = new HaechiDB();
    db.getProperties().setProperty(HaechiDB.URL_PROPERTY, url);
    db.init();
    Map<String, ByteIterator> fields = new HashMap<>();
    expect(
        db.insert("table", "row", StringByteIterator.getByteIteratorMap(Map.of("f", "v"))).isOk(),
        "YCSB's insert");
    expect(
        db.read("table", "row", null, fields).isOk() && fields.get("f").toString().equals("v"),
        "YCSB's read");
    expect(db.delete("table", "row").isOk(), "YCSB's delete");
    db.cleanup();
  }

  /** For a tenant with a limit of 1,000 a second and a quota of 1 MiB. */
  private static void meetLimit(String url) {
    try (HaechiClient kv = connect(url)) {
      long startNs = System.nanoTime();
      IntStream.range(0, 1500).forEach(call -> kv.get("absent"));
      expect(System.nanoTime() - startNs > 900_000_000, "the limit");
      expectFailure(StoreFullException.class, () -> kv.put(new byte[1], new byte[1 << 20]));
    }
    try (HaechiClient kv = HaechiClient.builder(url).failFast(true).connect()) {
      expectFailure(
          ThrottledException.class,
          () -> IntStream.range(0, 1_000_000).forEach(call -> kv.get("absent")));
    }
  }

  private static void fill(String url) {
    try (HaechiClient kv = connect(url)) {
      for (int number = 0; number < KEYS; number++) {
        kv.put(key(number), value(number), HOUR);
        if (number % 3 == 1) {
          kv.delete(key(number));
        }
      }
    }
  }

  private static void verify(String url) {
    try (HaechiClient kv = connect(url)) {
      for (int number = 0; number < KEYS; number++) {
        expect(
            Arrays.equals(kv.get(key(number)), number % 3 == 1 ? null : value(number)),
            "stored key " + number);
      }
    }
  }

  private static HaechiClient connect(String url) {
    return HaechiClient.builder(url).timeout(PATIENCE).connect();
  }

  private static byte[] key(int number) {
    return ("stored-" + number).getBytes(UTF_8);
  }

  private static byte[] value(int number) {
    byte[] value = new byte[number % 1000 == 0 ? 1 << 20 : number];
    new Random(number).nextBytes(value);
    return value;
  }

  private static void expectFailure(Class<? extends HaechiException> type, Runnable call) {
    try {
      call.run();
    } catch (HaechiException e) {
      expect(type.isInstance(e), e + " in place of " + type);
      return;
    }
    expect(false, "no " + type);
  }

  private static void expect(boolean holds, String what) {
    if (!holds) {
      throw new AssertionError("wrong: " + what);
    }
  }
}
