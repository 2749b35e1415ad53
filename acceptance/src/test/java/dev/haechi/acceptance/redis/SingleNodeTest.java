package dev.haechi.acceptance.redis;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import dev.haechi.acceptance.harness.Await;
import dev.haechi.acceptance.harness.Child;
import java.io.IOException;
import java.io.UncheckedIOException;
import org.junit.jupiter.api.Test;

class SingleNodeTest extends Promises {
  @Override
  RedisNodes start() {
    return RedisNodes.single(sandbox, TENANTS + "[tenants.open]\n[tenants.timed]");
  }

  @Test
  void aConnectionIsNobodyUntilItProvesATenant() {
    try (RedisSocket redis = new RedisSocket(nodes.port())) {
      assertThat(redis.ask("GET", "who")).startsWith("-NOAUTH");
      assertThat(redis.ask("AUTH", "gold", "wrong"))
          .startsWith("-WRONGPASS")
          .isEqualTo(redis.ask("AUTH", "nobody", "wrong"))
          .isEqualTo(redis.ask("AUTH", "admin", "wrong"));

      redis.send("AUTH gold s3cret\nSET who gold\nAUTH open any\nGET who\nRESET\nGET who\n");
      for (String reply : new String[] {"+OK", "+OK", "+OK", "nil", "+RESET", "-NOAUTH"}) {
        assertThat(redis.read().toString()).startsWith(reply);
      }
    }
  }

  @Test
  void statusHasThePortAndTheLatencyOfRedisClients() {
    try (RedisSocket redis = nodes.login("timed")) {
      Await.until(
          "a latency in the status",
          () -> statusUnderLoad(redis).at("/tenants/timed/latency_p99_ms").asDouble() > 0);

      assertThat(statusUnderLoad(redis).get("resp").asText())
          .isEqualTo("redis://127.0.0.1:" + nodes.port());
    }
  }

  private JsonNode statusUnderLoad(RedisSocket redis) {
    Child status = sandbox.start("status", "--json", "--url", nodes.url("admin"));
    Await.until("the status", () -> redis.call("GET", "k").absent() && !status.isAlive());
    try {
      return new ObjectMapper().readTree(status.finish().succeeded());
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
