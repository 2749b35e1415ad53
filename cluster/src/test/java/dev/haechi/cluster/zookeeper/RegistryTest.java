package dev.haechi.cluster.zookeeper;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.haechi.cluster.topology.Admission;
import dev.haechi.cluster.topology.Member;
import dev.haechi.cluster.topology.Topology;
import dev.haechi.config.Secret;
import dev.haechi.config.TenantConfig;
import dev.haechi.config.WhenFull;
import dev.haechi.server.status.Json;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.OptionalLong;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.zookeeper.CreateMode;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInfo;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

class RegistryTest {
  private static final Member NODE = new Member("a", "host", 1, 1000, false);
  private static LoopbackZooKeeper zooKeeper;
  @AutoClose private ZooKeeperConnection connection;

  @BeforeAll
  static void startZooKeeper(@TempDir Path dir) throws Exception {
    zooKeeper = new LoopbackZooKeeper(dir, 0);
  }

  @AfterAll
  static void stopZooKeeper() throws Exception {
    zooKeeper.close();
  }

  @BeforeEach
  void connect(TestInfo test) {
    connection =
        new ZooKeeperConnection(
            zooKeeper.address() + "/" + test.getTestMethod().orElseThrow().getName());
    assertThat(connection.await(Duration.ofSeconds(60))).isTrue();
  }

  @Test
  void nodesThatStartTogetherFoundOneCluster() {
    var founders =
        IntStream.range(0, 4)
            .mapToObj(
                seed -> inThread(() -> Registry.findOrFound(connection, seed, List.of(), null)))
            .toList();

    assertThat(founders.stream().map(CompletableFuture::join).distinct()).hasSize(1);
  }

  @Test
  void concurrentRequestsNeverReserveMoreThanTheCapacity() {
    Registry registry = found(List.of(), null);
    registry.update(topology -> topology.join(NODE));

    var requests =
        IntStream.range(0, 8)
            .mapToObj(
                i ->
                    inThread(() -> add(registry, TenantConfig.named("t" + i).withReservation(300))))
            .toList();

    assertThat(requests.stream().filter(r -> r.handle((ok, e) -> e == null).join())).hasSize(3);
    assertThat(registry.roster().tenants()).hasSize(3);
    assertThatThrownBy(() -> add(registry, TenantConfig.named("late").withReservation(101)))
        .hasMessageContaining("only 100 of the cluster's 1,000")
        .hasMessageContaining("Ask for 100 or less");
    assertThat(add(registry, TenantConfig.named("late").withReservation(100)).tenants()).hasSize(4);
  }

  @Test
  void tenantsAreReadableOnlyWithTheAdminSecretWhichCanBeChanged() {
    TenantConfig gold =
        TenantConfig.named("gold")
            .withLimit(9)
            .withMemory(1 << 20)
            .withWhenFull(WhenFull.EVICT)
            .withSecret(new Secret("swordfish"));
    Topology topology = found(List.of(gold), new Secret("old")).topology();
    Registry other =
        new Registry(
            connection, topology, new RosterCodec(topology.cluster(), new Secret("new")), () -> {});

    assertThatThrownBy(other::roster).hasMessageContaining("admin_secret is not the cluster's");
    other.reencrypt(new RosterCodec(topology.cluster(), new Secret("old")));
    assertThat(other.roster().tenants()).containsExactly(gold);
  }

  @Test
  void olderTenantsAreNeitherReadNorBuiltOn() throws Exception {
    Registry registry = found(List.of(TenantConfig.named("gone")), null);
    byte[] backup = connection.curator.getData().forPath(connection.path("tenants"));
    registry.updateTenants((topology, before) -> List.of(TenantConfig.named("new")));

    connection.curator.setData().forPath(connection.path("tenants"), backup);

    assertThatThrownBy(registry::roster).hasMessageContaining("version 1 of the tenants");
    assertThatThrownBy(() -> add(registry, TenantConfig.named("more")))
        .hasMessageContaining("older data");
    assertThatThrownBy(() -> registry.update(t -> t.join(NODE))).hasMessageContaining("older data");
  }

  @Test
  @Timeout(60)
  void aNodeWhoseEntryIsAnOldSessionsEntersAgain() throws Exception {
    try (Election election = new Election(connection, "a");
        ZooKeeperConnection old = new ZooKeeperConnection(zooKeeper.address())) {
      assertThat(election.lacksEntry()).isTrue();
      election.enter();
      while (election.term().isEmpty()) {
        Thread.sleep(5);
      }
      long term = election.term().getAsLong();
      assertThat(election.lacksEntry()).isFalse();

      String entry =
          connection.path(
              "live/" + connection.curator.getChildren().forPath(connection.path("live")).get(0));
      assertThat(old.await(Duration.ofSeconds(60))).isTrue();
      old.curator.delete().forPath(entry);
      old.curator.create().withMode(CreateMode.EPHEMERAL).forPath(entry, new byte[] {'a'});
      assertThat(election.lacksEntry()).isTrue();

      election.enter();
      while (election.term().orElse(term) == term) {
        Thread.sleep(5);
      }
      assertThat(old.curator.checkExists().forPath(entry)).isNull();
      assertThat(election.live()).containsExactly("a");
    }
  }

  @Test
  void theRosterHasFormatTwoOnlyWhileATenantSetsALaterKey() {
    RosterCodec codec = new RosterCodec("cluster", null);
    TenantConfig plain = TenantConfig.named("gold").withReservation(5);
    Roster later = new Roster(7, List.of(plain.withLatencyNs(OptionalLong.of(2_000_000))));

    assertThat(codec.encode(new Roster(7, List.of(plain)))).asString().startsWith("{\"format\":1,");
    assertThat(codec.encode(later)).asString().startsWith("{\"format\":2,");
    assertThat(codec.decode(codec.encode(later))).isEqualTo(later);
  }

  @Test
  void anOlderBackupAnotherClusterAndANewerFormatAreRefused() throws Exception {
    Registry registry = found(List.of(), null);
    Topology backup = registry.topology();
    registry.update(topology -> topology.join(NODE));
    registry.topology();

    overwrite(Json.writeDocument(backup));
    assertThatThrownBy(() -> registry.update(t -> t.join(NODE)))
        .hasMessageContaining("seen version 1");
    overwrite(Json.writeDocument(Topology.empty("other", 0)));
    assertThatThrownBy(registry::topology).hasMessageContaining("another cluster");
    overwrite("{\"format\": 3}".getBytes(ISO_8859_1));
    assertThatThrownBy(registry::topology).hasMessageContaining("format 3");
    overwrite(new byte[0]);
    assertThatThrownBy(registry::topology).hasMessageContaining("not written by Haechi");
  }

  private void overwrite(byte[] topology) throws Exception {
    connection.curator.setData().forPath(connection.path("topology"), topology);
  }

  private Registry found(List<TenantConfig> tenants, Secret secret) {
    Topology topology = Registry.findOrFound(connection, 0, tenants, secret);
    return new Registry(
        connection, topology, new RosterCodec(topology.cluster(), secret), () -> {});
  }

  private static Roster add(Registry registry, TenantConfig tenant) {
    return registry.updateTenants(
        (topology, before) -> {
          List<TenantConfig> after = Stream.concat(before.stream(), Stream.of(tenant)).toList();
          Admission.checkTenants(topology, before, after);
          return after;
        });
  }

  private static <T> CompletableFuture<T> inThread(Supplier<T> work) {
    return CompletableFuture.supplyAsync(work, task -> new Thread(task).start());
  }
}
