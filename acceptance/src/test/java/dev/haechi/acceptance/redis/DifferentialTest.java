package dev.haechi.acceptance.redis;

import static dev.haechi.acceptance.redis.RedisNodes.SECRET;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.haechi.acceptance.harness.Sandbox;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Haechi answers as a real redis-server does. REDIS_SEEDS sets how many sequences are tried. */
@NeedsRedis
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
class DifferentialTest {
  private static final int SEEDS =
      Integer.parseInt(System.getenv().getOrDefault("REDIS_SEEDS", "40"));
  private static final int COMMANDS = 1000;
  private static final String TENANTS =
      """
      capacity = 1000000
      [tenants.default]
      secret = "s3cret"
      [tenants.gold]
      secret = "s3cret"
      keyspace = "default"
      """;

  @AutoClose final Sandbox sandbox = new Sandbox();
  private int redisPort;
  private RedisNodes node;

  @BeforeAll
  void startBoth() throws IOException {
    try (ServerSocket free = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      redisPort = free.getLocalPort();
    }
    sandbox.write(
        "redis.conf",
        """
        bind 127.0.0.1
        port %d
        save ""
        databases 1
        requirepass s3cret
        user gold on >s3cret ~* &* +@all
        """
            .formatted(redisPort));
    sandbox
        .exec(Map.of(), List.of("redis-server", "./redis.conf"))
        .awaitLine(".*Ready to accept connections.*");
    node = RedisNodes.single(sandbox, TENANTS);
  }

  @ParameterizedTest
  @ValueSource(ints = {2, 3})
  void oneNodeAgreesWithRedis(int version) {
    Set<String> succeeded = new TreeSet<>();
    for (int seed = 0; seed < SEEDS; seed++) {
      succeeded.addAll(compare(2L * seed + version, version, node.port(), words -> words));
    }
    try (RedisSocket socket = node.login("gold")) {
      assertThat(socket.call("COMMAND").items())
          .extracting(command -> command.item(0).text().toUpperCase(Locale.ROOT))
          .containsExactlyInAnyOrderElementsOf(succeeded);
    }
    node.assertNothingWentWrong();
  }

  @Test
  void eachNodeOfAClusterAgreesWithRedis() {
    try (Sandbox own = new Sandbox()) {
      RedisNodes cluster = RedisNodes.cluster(own, TENANTS, 2);
      for (int seed = 0; seed < Math.max(4, SEEDS / 10); seed++) {
        compare(-1 - seed, 2 + seed / 2 % 2, cluster.ports().get(seed % 2), words -> words);
      }
      cluster.assertNothingWentWrong();
    }
  }

  @ParameterizedTest
  @CsvSource({"GETDEL, GET", "PEXPIRE, EXPIRE", "MSETNX, MSET", "DECR, INCR", "PTTL, TTL"})
  void aPlantedFaultIsCaught(String asked, String done) {
    UnaryOperator<List<String>> fault =
        words -> {
          List<String> changed = new ArrayList<>(words);
          changed.set(0, Lockstep.nameOf(words).equals(asked) ? done : words.get(0));
          return changed;
        };
    assertThatThrownBy(
            () -> {
              for (int seed = 0; seed < 10; seed++) {
                compare(seed, 2, node.port(), fault);
              }
            })
        .hasMessageContaining("disagree");
  }

  private Set<String> compare(long seed, int version, int port, UnaryOperator<List<String>> fault) {
    RandomCommands commands = new RandomCommands(seed);
    Random random = new Random(seed);
    try (Lockstep both = new Lockstep(redisPort, port, fault)) {
      both.run("HELLO", "" + version, "AUTH", "gold", SECRET);
      both.run("FLUSHALL");
      Set<String> written = new TreeSet<>();
      List<List<String>> pipeline = new ArrayList<>();
      for (int i = 0; i < COMMANDS; i++) {
        List<String> command = commands.next();
        String name = Lockstep.nameOf(command);
        boolean alone = name.matches("AUTH|HELLO|RESET|SCAN");
        if (!pipeline.isEmpty() && (alone || random.nextInt(3) == 0)) {
          both.run(pipeline);
          pipeline.clear();
        }
        if (name.equals("SET") && command.size() > 1) {
          written.add(command.get(1));
        } else if (name.equals("DBSIZE")) {
          // Redis counts a key that was set with a past expiry until something looks at it.
          pipeline.add(Stream.concat(Stream.of("EXISTS", "a"), written.stream()).toList());
        }
        if (!alone) {
          pipeline.add(command);
        } else if (name.equals("SCAN")) {
          if (both.run(List.of(command)).type() == '*') {
            both.compareWholeScans(command.subList(2, command.size()));
          }
        } else if (name.equals("RESET") || !both.isInTransaction()) {
          // Redis queues AUTH and HELLO in a transaction, and Haechi refuses them there.
          both.run(List.of(command, List.of("GET", "a"), List.of("CLIENT", "GETNAME")));
          if (!both.isInTransaction()) {
            both.run("HELLO", "" + version, "AUTH", "gold", SECRET);
          }
        }
      }
      both.run("QUIT");
      assertThat(both.bothHungUp()).isTrue();
      return both.succeeded;
    } catch (AssertionError | RuntimeException e) {
      throw new AssertionError("seed " + seed + " in RESP" + version + ": " + e.getMessage(), e);
    }
  }
}
