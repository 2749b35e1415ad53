package dev.haechi.acceptance.redis;

import static dev.haechi.acceptance.redis.RedisSocket.frame;
import static org.assertj.core.api.Assertions.assertThat;

import dev.haechi.acceptance.harness.Await;
import dev.haechi.acceptance.harness.Sandbox;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

/** A node with a small heap refuses bad input, serves another tenant, and gets its buffers back. */
@NeedsRedis
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
class BadInputTest {
  private static final int FUZZ_STREAMS =
      50 * Integer.parseInt(System.getenv().getOrDefault("REDIS_SEEDS", "40"));
  private static final String MEGABYTE = "x".repeat(1 << 20);

  @AutoClose final Sandbox sandbox = new Sandbox();
  private RedisNodes node;
  private int visits;

  @BeforeAll
  void start() {
    node =
        RedisNodes.single(
            sandbox,
            "capacity = 1000000\n[tenants.good]\nsecret = 'other'\n[tenants.bad]\nsecret = 's3cret'",
            "-Xmx256m");
  }

  @AfterEach
  void bothTenantsAreServedAfterwards() {
    visitAsAnotherTenant();
    try (RedisSocket redis = node.login("bad")) {
      // The request and its reply need nearly all of the tenant's buffers.
      Await.until(
          "closed connections to give their buffers back",
          () -> redis.call("ECHO", MEGABYTE.repeat(16)).text().length() == 16 << 20);
      assertThat(redis.ask("FLUSHALL")).isEqualTo("+OK");
    }
    node.assertNothingWentWrong();
  }

  static Stream<Arguments> frames() {
    return Stream.of(
        Arguments.of("131,072 arguments", "*2147483647\r\n"),
        Arguments.of("16 MiB", "*1\r\n$9999999999\r\n"),
        Arguments.of("invalid bulk length", "*1\r\n$-1\r\n"),
        Arguments.of("invalid multibulk length", "*" + "1".repeat(100)),
        Arguments.of("expected '$', got '*'", "*1\r\n".repeat(100_000)),
        Arguments.of("does not end", "*1\r\n$1\r\nPING\r\n"),
        Arguments.of("64 KiB", MEGABYTE),
        Arguments.of("17 MiB", "*20\r\n" + ("$1048576\r\n" + MEGABYTE + "\r\n").repeat(17)),
        Arguments.of("unbalanced quotes", "GET \"a\r\n"),
        Arguments.of("not HTTP", "POST / HTTP/1.1\r\nHost: x\r\n\r\nFLUSHALL\r\n"));
  }

  @ParameterizedTest(name = "{0}")
  @MethodSource("frames")
  void aBadFrameGetsItsCauseAndEndsTheConnection(String cause, String bytes) {
    try (RedisSocket redis = node.login("bad")) {
      redis.offer(bytes);

      assertThat(redis.read().toString()).startsWith("-ERR Protocol error").contains(cause);
      assertThat(redis.isOver()).isTrue();
    }
  }

  @Test
  void beforeAuthARequestHasTwoKibibytes() {
    for (String bytes :
        List.of("*1\r\n$3000\r\n", "x".repeat(2048), "*9999\r\n" + "$0\r\n\r\n".repeat(400))) {
      try (RedisSocket redis = new RedisSocket(node.port())) {
        assertThat(redis.send(bytes).read().toString()).contains("unauthenticated", "2 KiB");
        assertThat(redis.isOver()).isTrue();
      }
    }
  }

  @Test
  void declaredLengthsTakeOnlyTheirOwnTenantsBuffers() {
    List<RedisSocket> many = Stream.generate(() -> node.login("bad")).limit(200).toList();
    many.forEach(redis -> redis.send("*3\r\n$3\r\nSET\r\n$1\r\nk\r\n$16777216\r\n"));
    many.forEach(redis -> redis.send("x".repeat(5000)));

    visitAsAnotherTenant();
    many.forEach(RedisSocket::close);
  }

  @Test
  void anEndlessTransactionIsRefusedAndNothingOfItRuns() {
    try (RedisSocket redis = node.login("bad")) {
      redis.call("MULTI");
      List<Reply> replies = new ArrayList<>();
      for (int round = 0; round < 100; round++) {
        redis.send(frame("INCR", "n").repeat(1000));
        IntStream.range(0, 1000).forEach(i -> replies.add(redis.read()));
      }

      assertThat(replies.stream().filter(reply -> !reply.isError()).count()).isEqualTo(65_536);
      assertThat(replies.get(99_999).text()).contains("the transaction is too long");
      assertThat(redis.ask("EXEC")).startsWith("-EXECABORT");
      assertThat(redis.ask("GET", "n")).isEqualTo("nil");
    }
  }

  @Test
  void aCostlyPatternAndAnOverlongReplyAreRefusedAndTheConnectionGoesOn() {
    try (RedisSocket redis = node.login("bad")) {
      redis.call("MSET", "a".repeat(1024), "1", "big", MEGABYTE);
      List<String> mget = new ArrayList<>(Collections.nCopies(100_000, "big"));
      mget.set(0, "MGET");

      assertThat(redis.ask("KEYS", "a*".repeat(500) + "b")).isEqualTo("*0");
      assertThat(redis.ask("KEYS", "*" + "a".repeat(500) + "b")).contains("too costly");
      assertThat(redis.ask("SCAN", "0", "MATCH", "?".repeat(1025))).contains("1,024 bytes");
      assertThat(redis.call(mget).toString()).startsWith("-OOM").contains("64 MiB");
      assertThat(redis.ask("SETRANGE", "big", "16777216", "x")).contains("16 MiB");
      assertThat(redis.ask("GET", "")).contains("1 to 1,024");
      assertThat(redis.ask("STRLEN", "big")).isEqualTo(":1048576");
    }
  }

  @Test
  void aTenantsTextStaysTextInAnError() {
    String text = "a\r\n+OK\r\n\033[2J\377";
    try (RedisSocket redis = node.login("bad")) {
      for (List<String> command :
          List.of(
              List.of(text, text),
              List.of("CLIENT", text),
              List.of("EXPIRE", "k", "1", text),
              List.of("HELLO", "2", text))) {
        assertThat(redis.call(command).toString()).matches("-ERR [ -~]*a\\?\\?\\+OK[ -~]*");
      }
      assertThat(redis.ask("PING")).isEqualTo("+PONG");
    }
  }

  @Test
  void aClientThatNeverReadsAndOneThatNeverLogsInAreDropped() {
    try (RedisSocket deaf = node.login("bad");
        RedisSocket stranger = new RedisSocket(node.port())) {
      deaf.call("SET", "big", MEGABYTE);
      String requests = frame("GET", "big").repeat(10_000);
      CompletableFuture<Long> sent =
          CompletableFuture.supplyAsync(
              () -> Stream.generate(() -> deaf.offer(requests)).takeWhile(took -> took).count(),
              task -> new Thread(task).start());

      assertThat(stranger.isOver()).isTrue();
      visitAsAnotherTenant();
      Await.until("the client to be dropped", sent::isDone);
      assertThat(sent.join() * requests.length()).isLessThan(64 << 20);
    }
  }

  @Test
  void damagedStreamsGetWellFormedRepliesOrTheEndOfTheirConnection() {
    long replies = 0;
    for (int seed = 0; seed < FUZZ_STREAMS; seed++) {
      try (RedisSocket redis = seed % 8 == 0 ? new RedisSocket(node.port()) : node.login("bad")) {
        redis.offer(damagedStream(seed));
        if (seed % 5 > 0) {
          redis.endOutput();
          replies += redis.readToEnd();
        }
      } catch (AssertionError | RuntimeException e) {
        throw new AssertionError("seed " + seed + ": " + node.process(), e);
      }
    }
    assertThat(replies).isGreaterThan(5L * FUZZ_STREAMS);
  }

  private static String damagedStream(int seed) {
    Random random = new Random(seed);
    RandomCommands commands = new RandomCommands(seed);
    StringBuilder stream = new StringBuilder();
    for (int i = 0; i < 40; i++) {
      List<String> words = commands.next();
      stream.append(random.nextInt(8) == 0 ? String.join(" ", words) + "\r\n" : frame(words));
    }
    List<String> pieces = List.of("", "*", "$", "\r\n", "-", "0", "99999", "\"", "\\", "\0");
    for (int i = random.nextInt(4); i >= 0; i--) {
      int at = random.nextInt(stream.length());
      String piece =
          random.nextBoolean()
              ? pieces.get(random.nextInt(pieces.size()))
              : "" + (char) random.nextInt(256);
      stream.replace(at, at + random.nextInt(3), piece);
    }
    return stream.toString();
  }

  private void visitAsAnotherTenant() {
    try (RedisSocket redis = new RedisSocket(node.port())) {
      redis.call("AUTH", "good", "other");
      assertThat(redis.ask("SET", "big", MEGABYTE.repeat(4))).isEqualTo("+OK");
      assertThat(redis.call("GET", "big").text().length()).isEqualTo(4 << 20);
      assertThat(redis.call("INCR", "visits").number()).isEqualTo(++visits);
    }
  }
}
