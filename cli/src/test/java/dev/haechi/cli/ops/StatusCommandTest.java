package dev.haechi.cli.ops;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import dev.haechi.client.HaechiClient;
import dev.haechi.server.status.Status;
import dev.haechi.server.status.TenantReport;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

@Timeout(120)
class StatusCommandTest {
  @TempDir Path dir;

  @Test
  void theJsonHasThePromisedFieldsAndEachClient() throws Exception {
    try (ManagedNode node =
            new ManagedNode(dir, "capacity = 100000\n[tenants.gold]\nreservation = 60000");
        HaechiClient kv = node.connect("gold")) {
      kv.put("key", "value");
      JsonNode status;
      do {
        status = new ObjectMapper().readTree(node.output("status", "--json"));
      } while (status.at("/tenants/gold/completed").asLong() == 0 && !Thread.interrupted());
      assertThat(status.get("capacity")).hasToString("100000");
      assertThat(status.get("http").asText()).startsWith("http://127.0.0.1:");
      JsonNode gold = status.at("/tenants/gold");
      assertThat(
              Stream.of("reservation", "limit", "weight", "completed", "keys", "bytes")
                  .map(field -> gold.get(field).toString()))
          .containsExactly("60000", "null", "1", "1", "1", "8");
      assertThat(gold.get("verdict").asText())
          .isIn("met", "idle", "limited", "client-bound", "node-short");
      assertThat(status.at("/clients/0/transport").asText()).isEqualTo("shm");
      assertThat(node.output("status")).containsPattern("127.0.0.1\\S* +gold +shm");
      assertThat(node.output("top", "--count=2", "--interval=100ms").split("TENANT")).hasSize(3);
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"shm", "tcp"})
  @Timeout(60)
  void aTargetThatNoCallCanMeetIsSlowAndNamedAsSuch(String transport) throws Exception {
    String toml = "period = '100ms'\n[tenants.gold]\nreservation = 500000\nlatency = '1us'";
    try (ManagedNode node = new ManagedNode(dir, toml);
        HaechiClient kv = node.connect("gold", transport)) {
      kv.put(new byte[1], new byte[256 << 10]);
      JsonNode status;
      do {
        for (int i = 0; i < 20; i++) {
          assertThat(kv.get(new byte[1])).isNotNull();
        }
        status = new ObjectMapper().readTree(node.output("status", "--json"));
      } while (!status.at("/tenants/gold/target_too_low").asBoolean());
      JsonNode gold = status.at("/tenants/gold");
      assertThat(gold.get("verdict").asText()).isEqualTo("slow");
      assertThat(gold.get("latency_target_ms").asDouble()).isEqualTo(0.001);
      assertThat(gold.get("latency_p99_ms").asDouble()).isGreaterThan(0.001);
      assertThat(gold.get("slow_periods").asLong()).isPositive();
      assertThat(status.get("fairness").asDouble()).isEqualTo(1);
      assertThat(status.get("problems").toString()).contains("below what a call takes");
      assertThat(node.output("status")).contains(" of 1us", "fairness 1.00");
    }
  }

  @Test
  void topFitsItsScreenWithTroubleFirstAndThenTheBusiest() {
    Map<String, TenantReport> tenants = new LinkedHashMap<>();
    for (int i = 0; i < 1000; i++) {
      String verdict = i == 7 ? "node-short" : "met";
      tenants.put(
          "t" + i,
          new TenantReport(
              8, null, 1, "k", 0, 0, 0, i, 0, 0, verdict, 0, false, null, null, 0, false, 0, 0, 1));
    }
    Status status =
        new Status(
            "haechi://host:1",
            null,
            null,
            "adaptive",
            1,
            0,
            0,
            false,
            0,
            0,
            0,
            0,
            1.0,
            0,
            tenants,
            Map.of(),
            List.of(),
            List.of(),
            null);
    List<String> lines = new TopView(40, 10, false).lines(status, null);
    assertThat(lines).hasSize(10).allMatch(line -> line.length() < 40);
    assertThat(lines.subList(5, 10))
        .map(line -> line.split(" ")[0])
        .containsExactly("t7", "t999", "t998", "t997", "and");
    assertThat(lines.get(9)).isEqualTo("and 996 more");
  }

  @Test
  void wideCharactersKeepColumnsInLine() {
    TextTable table = new TextTable("NAME", ">N");
    table.add("해치", "10");
    table.add("a", "1");
    assertThat(table.lines()).containsExactly("NAME   N", "해치  10", "a      1");
    assertThat(TextTable.cut("해치해치", 6)).isEqualTo("해치…");
  }
}
