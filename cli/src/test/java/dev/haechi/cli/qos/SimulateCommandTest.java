package dev.haechi.cli.qos;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import dev.haechi.cli.Invocation;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class SimulateCommandTest {
  private static final String SCENARIO =
      "[simulation];periods = 2;node_rate = 10000;[tenants.a];demand = 3000;pattern = 'poisson'"
          + ";[tenants.b];limit = 1000";

  @TempDir Path folder;

  @Test
  void theSameSeedGivesTheSameJson() throws IOException {
    String file = save(SCENARIO);
    Invocation first = Invocation.of("simulate", file, "--json");
    JsonNode period = new ObjectMapper().readTree(first.out()).at("/periods/0");
    assertThat(period.get("estimate").asLong()).isEqualTo(10_000);
    assertThat(period.at("/completed/b").asLong()).isBetween(990L, 1010L);
    assertThat(Invocation.of("simulate", file, "--json")).isEqualTo(first);
    assertThat(Invocation.of("simulate", file, "--json", "--seed", "2")).isNotEqualTo(first);
  }

  @Test
  void theTableHasEachTenantsVerdicts() throws IOException {
    assertThat(Invocation.of("simulate", save(SCENARIO)).out())
        .containsPattern("b .*endless.* 2 limited");
  }

  @ParameterizedTest
  @CsvSource({
    "[simulation];node_rate = 5;periods = 0, 1 to 10",
    "[simulation];node_rat = 5, node_rate",
    "[simulation];periods = 3, Set node_rate",
    "capacity = 5;[tenants.a];pattern = 'wave', poisson",
    "capacity = 5;[tenants.a];stall = '1s', a later end"
  })
  void aWrongScenarioGetsItsCause(String lines, String cause) throws IOException {
    Invocation result = Invocation.of("simulate", save(lines));
    assertThat(result.status()).isEqualTo(2);
    assertThat(result.err()).contains(cause);
  }

  private String save(String lines) throws IOException {
    return Files.writeString(folder.resolve("s.toml"), lines.replace(';', '\n')).toString();
  }
}
