package dev.haechi.cli.ops;

import static dev.haechi.cli.ops.ManagedNode.assertFailed;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.haechi.cli.Invocation;
import dev.haechi.client.AccessDeniedException;
import dev.haechi.client.HaechiClient;
import dev.haechi.config.NodeConfig;
import dev.haechi.config.TenantConfig;
import dev.haechi.server.admin.TenantFile;
import dev.haechi.server.node.Node;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

@Timeout(120)
class TenantCommandTest {
  @TempDir Path dir;
  private ManagedNode node;

  @BeforeEach
  void start() {
    node =
        new ManagedNode(
            dir.resolve("node"), "capacity = 100000\n[tenants.gold]\nreservation = 60000");
  }

  @AfterEach
  void stop() {
    node.close();
  }

  @Test
  void setChangesOnlyWhatItIsGivenAndOutlastsARestart() {
    node.output("tenant", "add", "web", "--reservation=10k", "--limit=20k", "--memory=64MiB");
    node.output("tenant", "set", "web", "--weight=2.5", "--limit=none", "--when-full=evict");
    node.restart();
    assertThat(node.output("tenant", "list"))
        .containsPattern("web +10,000 +none +2.5 +web +64 MiB +evict")
        .contains("70,000 of 100,000");
  }

  @Test
  void aMemoryReservationIsAdmittedIfItFitsAndOutlastsARestart() {
    try (ManagedNode small = new ManagedNode(dir.resolve("small"), "total_memory = '64MiB'")) {
      small.output("tenant", "add", "web", "--memory-reservation=40MiB");
      small.restart();
      assertFailed(
          small.run("tenant", "add", "api", "--memory-reservation=30MiB"),
          3,
          "Ask for 24MiB or less");
      small.output("tenant", "set", "web", "--memory-reservation=none");
      small.output("tenant", "add", "api", "--memory-reservation=30MiB");
      assertThat(small.node().operations().status().keyspaces().get("api").reservationBytes())
          .isEqualTo(30 << 20);
    }
  }

  @Test
  void aRefusalOrADryRunChangesNothing() {
    String before = node.output("tenant", "list");
    assertFailed(
        node.run("tenant", "add", "web", "--reservation=50k"), 3, "Ask for 40,000 or less");
    assertFailed(
        node.run("tenant", "set", "gold", "--reservation=200k", "--dry-run"), 3, "100,000 or less");
    assertThat(node.output("tenant", "add", "web", "--reservation=40k", "--dry-run"))
        .startsWith("Would add");
    assertFailed(node.run("tenant", "add", "gold"), 3, "already");
    assertFailed(node.run("tenant", "set", "glod", "--limit=5"), 3, "The nearest is \"gold\"");
    assertFailed(node.run("tenant", "set", "gold", "--limit=5"), 2, "above its limit of 5");
    assertFailed(node.run("tenant", "set", "gold", "--limit=-1"), 2, "-1");
    assertFailed(node.run("tenant", "set", "gold"), 2, "nothing to set");
    assertFailed(node.run("tenant", "add", "admin"), 2, "reserved");
    assertFailed(node.run("tenant", "remove", "gold"), 3, "only tenant");
    assertFailed(Invocation.of("tenant", "add", "web", "--url", node.node().url()), 3, "secret");
    assertThat(node.output("tenant", "list")).isEqualTo(before);
    node.restart();
    assertThat(node.output("tenant", "list")).isEqualTo(before);
  }

  @Test
  void aChangeThatCannotBeStoredIsNotMade() throws IOException {
    Path file = TenantFile.in(dir.resolve("node"));
    Files.delete(file);
    Files.createDirectory(file);
    assertThat(node.run("tenant", "add", "web").status()).isNotZero();
    assertThat(node.output("tenant", "list")).doesNotContain("web");
  }

  @Test
  void aSecretComesFromAFileAndIsShownNowhere() throws IOException {
    Path file = Files.writeString(dir.resolve("secret"), "hunter2\r\n");
    String added = node.output("tenant", "add", "web", "--secret-file", file.toString());
    node.restart();
    assertThatThrownBy(() -> node.connect("web")).isInstanceOf(AccessDeniedException.class);
    HaechiClient.builder(node.node().url("web")).secret("hunter2").connect().close();
    assertThat(added + node.output("status", "--json")).doesNotContain("hunter2", "sesame");

    node.output("tenant", "set", "web", "--no-secret");
    node.connect("web").close();
  }

  @Test
  void removalCutsClientsOffAndDeletesDataOnlyWhenAsked() {
    node.output("tenant", "add", "web");
    try (HaechiClient kv = node.connect("web")) {
      kv.put("key", "kept");
      node.output("tenant", "remove", "web", "--delete-data", "--dry-run");
      node.output("tenant", "remove", "web");
      assertThatThrownBy(
              () -> {
                while (!Thread.interrupted()) {
                  kv.get("key");
                }
              })
          .hasMessageContaining("web");
    }
    assertThat(node.output("status")).contains("Keyspace \"web\" has no tenant");
    assertThat(valueAfterAddingWeb()).isEqualTo("kept");

    node.output("tenant", "remove", "web");
    assertThat(node.output("tenant", "remove", "web", "--delete-data")).startsWith("Deleted");
    assertThat(valueAfterAddingWeb()).isNull();
  }

  @Test
  void aSharedKeyspaceKeepsItsDataAndItsQuotaUntilItsLastTenantGoes() {
    node.output("tenant", "add", "web", "--memory=8MiB");
    node.output("tenant", "add", "reader", "--keyspace=web");
    try (HaechiClient kv = node.connect("web")) {
      kv.put("key", "shared");
    }
    assertFailed(node.run("tenant", "remove", "web", "--delete-data"), 3, "\"reader\"");
    node.output("tenant", "remove", "web");
    assertFailed(node.run("tenant", "remove", "web", "--delete-data"), 3, "\"reader\"");
    assertThat(node.output("tenant", "list")).containsPattern("reader .* web +8 MiB");
    assertThat(valueAfterAddingWeb()).isEqualTo("shared");

    node.output("tenant", "remove", "web");
    node.output("tenant", "remove", "reader", "--delete-data");
    assertThat(valueAfterAddingWeb()).isNull();
  }

  @Test
  void aStartThatIsRefusedSaysThatCommandsCount() {
    node.output("tenant", "add", "web", "--reservation=40k");
    node.close();
    NodeConfig smaller = node.node().config().withCapacity(70_000);
    TenantConfig gold = smaller.tenant("gold").orElseThrow();
    assertThatThrownBy(() -> Node.start(smaller.withTenants(gold)))
        .hasMessageContaining("kept in the node's folder");
    Node.start(smaller.withTenants(gold, TenantConfig.named("web"))).close();
  }

  private String valueAfterAddingWeb() {
    node.output("tenant", "add", "web");
    try (HaechiClient kv = node.connect("web")) {
      return kv.get("key");
    }
  }
}
