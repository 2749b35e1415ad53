package dev.haechi.acceptance.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import dev.haechi.acceptance.harness.Sandbox;
import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfEnvironmentVariable;

@Tag("order")
@EnabledIfEnvironmentVariable(
    named = "FAULT_ROUNDS",
    matches = "\\d+",
    disabledReason = "starts a dozen processes; .ci/checks/34-order runs it")
class ClusterYcsbTest {
  @AutoClose final Sandbox sandbox = new Sandbox();

  @Test
  void allSixWorkloadsReturnOnlyOkAndIntactDataOnThreeNodes() {
    sandbox.write("node.toml", "listen = '127.0.0.1:0'\n[tenants.default]\nordered = true");
    String url =
        sandbox
            .start("cluster", "local", "--nodes", "3", "--config", "node.toml", "--dir", "nodes")
            .awaitLine("ready (.*)")
            .group(1);
    assertThat(ycsb("load", url)).contains("[INSERT], Return=OK, 1000");
    for (String workload : List.of("e", "a", "b", "c", "f", "d")) {
      assertThat(ycsb("run -P " + workload, url))
          .contains(workload.equals("e") ? "[SCAN], Return=OK" : "[VERIFY], Return=OK")
          .doesNotContainPattern("Return=(?!OK)");
    }
  }

  private String ycsb(String phase, String url) {
    String command = "ycsb %s -threads 4 -p dataintegrity=true --url %s?timeout=60s";
    return sandbox.run(command.formatted(phase, url).split(" ")).succeeded();
  }
}
