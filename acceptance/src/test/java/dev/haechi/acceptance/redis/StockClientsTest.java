package dev.haechi.acceptance.redis;

import static dev.haechi.acceptance.redis.RedisNodes.SECRET;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.haechi.acceptance.harness.Child;
import dev.haechi.acceptance.harness.Outcome;
import dev.haechi.acceptance.harness.Sandbox;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Unchanged clients, each in its own process. REDIS_CLIENTS is the folder of their programs. */
@NeedsRedis
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
class StockClientsTest {
  @AutoClose final Sandbox sandbox = new Sandbox();
  private final Path programs = Path.of(System.getenv().getOrDefault("REDIS_CLIENTS", ""));
  private RedisNodes node;

  @BeforeAll
  void start() {
    node = RedisNodes.single(sandbox, "[tenants.gold]\nsecret = 's3cret'");
  }

  @AfterEach
  void flush() {
    node.assertNothingWentWrong();
    try (RedisSocket redis = node.login("gold")) {
      assertThat(redis.call("DBSIZE").number()).as("what the client has stored").isPositive();
      redis.call("FLUSHALL");
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"-2", "-3"})
  void redisCli(String version) {
    String session = "SET a 1 EX 100\nINCR a\nMULTI\nAPPEND a x\nEXEC\nMGET a b\nHSET h f v\n";
    assertThat(cli(version).send(session.getBytes(UTF_8)).finish().succeeded())
        .startsWith("OK\n2\nOK\nQUEUED\n2\n2x\n\nERR unknown command 'HSET'");
    byte[] many = RedisSocket.frame("INCR", "n").repeat(100_000).getBytes(UTF_8);
    assertThat(cli(version, "--pipe").send(many).finish().succeeded())
        .contains("errors: 0, replies: 100000");
    assertThat(cli(version, "--scan").finish().succeeded().lines())
        .containsExactlyInAnyOrder("a", "n");
  }

  @ParameterizedTest
  @ValueSource(strings = {"1", "16"})
  void redisBenchmark(String pipeline) {
    String command = "redis-benchmark -h 127.0.0.1 -p %d --user gold -a %s -n 8000 --csv -P %s";
    String flags = command.formatted(node.port(), SECRET, pipeline) + " -t set,get,incr,mset";
    Outcome run = exec(flags.split(" ")).finish();

    assertThat(run.succeeded()).contains("\"SET\"", "\"GET\"", "\"INCR\"", "\"MSET");
    assertThat(run.err()).isEmpty();
    try (RedisSocket redis = node.login("gold")) {
      long count = Long.parseLong(redis.call("GET", "counter:__rand_int__").text());
      assertThat(count).isBetween(8000L, 8000L + 50 * 16);
    }
  }

  @Test
  void jedisLettuceAndSpringDataRedis() throws IOException {
    String classPath = Files.readString(programs.resolve("target/classpath")).strip();
    String source = programs.resolve("JavaClients.java").toString();
    assertThat(run(Sandbox.JAVA, "-XX:TieredStopAtLevel=1", "-cp", classPath, source))
        .contains("Jedis works", "Lettuce works", "Spring's cache works");
  }

  @Test
  void redisPy() {
    // Debian's package is for Debian's Python.
    assertThat(run("/usr/bin/python3", programs.resolve("redis_py.py").toString()))
        .contains("redis-py works");
  }

  @Test
  void ioredis() {
    assertThat(run("node", programs.resolve("ioredis.cjs").toString())).contains("ioredis works");
  }

  private Child cli(String... flags) {
    String command = "redis-cli --no-auth-warning -u " + url() + " " + String.join(" ", flags);
    return exec(command.split(" "));
  }

  private String run(String... program) {
    List<String> command = new ArrayList<>(List.of(program));
    command.add(url());
    return exec(command.toArray(String[]::new)).finish().succeeded();
  }

  private Child exec(String... command) {
    return sandbox.exec(Map.of(), List.of(command));
  }

  private String url() {
    return "redis://gold:" + SECRET + "@127.0.0.1:" + node.port();
  }
}
