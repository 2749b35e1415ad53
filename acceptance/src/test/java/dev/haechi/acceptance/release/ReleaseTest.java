package dev.haechi.acceptance.release;

import static dev.haechi.acceptance.release.Version.RELEASE;
import static dev.haechi.acceptance.release.Version.TODAY;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import dev.haechi.acceptance.harness.RunningNode;
import dev.haechi.acceptance.harness.Sandbox;
import java.io.IOException;
import java.io.InputStream;
import java.net.URI;
import java.nio.charset.StandardCharsets;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** What was written against the release keeps working, and what it stored opens whole. */
@NeedsRelease
class ReleaseTest {
  /** Every key that the release reads, but for those that need a device or a cluster. */
  private static final String CONFIG =
      """
      capacity = 1000000
      period = "250ms"
      qos = "adaptive"
      write_cost = 1
      admin_secret = "root"
      allow_insecure = false
      advertise = "127.0.0.1"
      http = "127.0.0.1:0"
      rdma = "off"
      snapshot_interval = "5m"
      snapshot_file = "periodic.snapshot"

      [tenants.gold]
      reservation = 1000
      weight = 2.5
      keyspace = "shared"
      when_full = "evict"
      memory = "64MiB"
      secret = "swordfish"

      [tenants.small]
      limit = 1000
      memory = "1MiB"
      """;

  private static final String GOLD = "gold:swordfish";
  private static final String ADMIN = "admin:root";

  @AutoClose final Sandbox sandbox = new Sandbox();

  @ParameterizedTest(name = "client {0}, node {1}")
  @CsvSource({"RELEASE, TODAY", "TODAY, RELEASE"})
  void aProgramAndTheCommandsWorkAcrossVersions(Version client, Version server) {
    RunningNode node = server.serve(sandbox, "node", CONFIG);
    String gold = node.url(GOLD);
    String small = node.url("small");
    String admin = " --url " + node.url(ADMIN);

    program(client, "calls", gold + "?transport=shm", gold + "?transport=tcp");
    program(client, "limit", small + "?transport=shm", small + "?transport=tcp");
    client.run(sandbox, "tenant add web --reservation 5k --when-full evict" + admin).succeeded();
    assertThat(client.run(sandbox, "status" + admin).succeeded()).contains("web", "5,000");
    client.run(sandbox, "snapshot copy" + admin).succeeded();
    assertThat(server.run(sandbox, "restore copy --dir restored").succeeded())
        .contains("100 keys", "3 tenants");
  }

  @Test
  void aProgramCompiledAgainstTheReleaseEmbedsTodaysNode() {
    program(TODAY, "embedded");
  }

  @Test
  void aFolderAndASnapshotOfTheReleaseOpenWholeAndNoReportLosesAField() throws IOException {
    RunningNode node = RELEASE.serve(sandbox, "node", CONFIG);
    program(RELEASE, "fill", node.url(GOLD));
    RELEASE.run(sandbox, "tenant add web --limit 777 --url " + node.url(ADMIN)).succeeded();
    RELEASE.run(sandbox, "snapshot copy --url " + node.url(ADMIN)).succeeded();
    RELEASE.run(sandbox, "snapshot periodic.snapshot --url " + node.url(ADMIN)).succeeded();
    Set<String> reported = reportedNames(node);
    node.process().kill();

    TODAY.run(sandbox, "check node").succeeded();
    node = TODAY.replace(sandbox, node);
    assertHoldsAll(node);
    assertThat(reportedNames(node)).contains("tenants.gold.reservation").containsAll(reported);
    node.process().kill();

    assertHoldsAll(TODAY.serve(sandbox, "loaded", CONFIG));
    TODAY.run(sandbox, "restore copy --dir restored").succeeded();
    assertHoldsAll(TODAY.serve(sandbox, "restored", CONFIG.replace("periodic", "another")));
  }

  @Test
  void aLaterTenantKeyIsRefusedByTheReleaseAndNeverDropped() {
    RunningNode node = RELEASE.serve(sandbox, "node", CONFIG);
    String setLatency = "tenant set gold --url " + node.url(ADMIN) + " --latency ";
    TODAY
        .run(sandbox, setLatency + "2ms")
        .failed(3, "too old to store latency", "Upgrade the node");

    node = TODAY.replace(sandbox, node);
    TODAY.run(sandbox, setLatency + "2ms").succeeded();
    node.process().terminate();
    RELEASE.run(sandbox, "serve --listen 127.0.0.1:0 --dir node").failed(2, "format version 2");
    RELEASE.run(sandbox, "restore periodic.snapshot --dir restored").failed(2, "format version 2");

    node = TODAY.replace(sandbox, node);
    TODAY.run(sandbox, setLatency + "none").succeeded();
    program(RELEASE, "calls", RELEASE.replace(sandbox, node).url(GOLD));
  }

  private void assertHoldsAll(RunningNode node) {
    program(TODAY, "verify", node.url(GOLD));
    assertThat(TODAY.run(sandbox, "tenant list --url " + node.url(ADMIN)).succeeded())
        .contains("web", "777");
  }

  private void program(Version version, String... args) {
    version.startUsersProgram(sandbox, args).finish().succeeded();
  }

  /** The fields of the status, and the names of the metrics. */
  private Set<String> reportedNames(RunningNode node) throws IOException {
    JsonNode status =
        new ObjectMapper()
            .readTree(RELEASE.run(sandbox, "status --json --url " + node.url(ADMIN)).succeeded());
    URI page = URI.create(status.get("http").asText());
    Set<String> names = new TreeSet<>();
    addFields("", new ObjectMapper().readTree(fetch(page, "/status")), names);
    fetch(page, "/metrics").lines().filter(line -> line.startsWith("# TYPE")).forEach(names::add);
    assertThat(fetch(page, "/health") + fetch(page, "/")).contains("<html");
    return names;
  }

  private static void addFields(String prefix, JsonNode object, Set<String> names) {
    for (Map.Entry<String, JsonNode> field : object.properties()) {
      names.add(prefix + field.getKey());
      addFields(prefix + field.getKey() + ".", field.getValue(), names);
    }
  }

  private static String fetch(URI page, String route) throws IOException {
    try (InputStream in = page.resolve(route).toURL().openStream()) {
      return new String(in.readAllBytes(), StandardCharsets.UTF_8);
    }
  }
}
