package dev.haechi.cluster.node;

import static dev.haechi.cluster.admin.MemberChange.Action.DRAIN;
import static dev.haechi.cluster.admin.MemberChange.Action.REMOVE;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.haechi.client.HaechiClient;
import dev.haechi.client.UnavailableException;
import dev.haechi.cluster.topology.Topology;
import dev.haechi.config.TenantConfig;
import dev.haechi.protocol.store.KeyHash;
import dev.haechi.server.folder.PrivateFiles;
import dev.haechi.server.keyspaces.KeyspaceWalk;
import dev.haechi.server.keyspaces.ShardChanges;
import dev.haechi.server.node.Node;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class MembershipTest {
  private static final List<byte[]> KEYS =
      IntStream.range(0, 500).mapToObj(i -> ("key" + i).getBytes(UTF_8)).toList();

  @AutoClose private InProcessCluster cluster;

  @BeforeEach
  void startZooKeeper(@TempDir Path dir) throws Exception {
    cluster = new InProcessCluster(dir);
  }

  @Test
  void aClientWithAnOldMapFindsEveryKeyAfterItsNodeWasDrainedAndRemoved() throws IOException {
    Node first = cluster.start("a", "");
    try (HaechiClient shm = cluster.connect("a", "shm");
        HaechiClient tcp = cluster.connect("a", "tcp");
        HaechiClient idle = cluster.connect("a", "tcp")) {
      tcp.putAll(KEYS, KEYS);
      shm.put("expiring", "value", Duration.ofHours(1));
      List<Long> expiries = expiries(first);
      Node second = cluster.start("b", "");
      cluster.awaitSettled();
      assertThat(tcp.getAll(KEYS)).containsExactlyElementsOf(KEYS);
      assertThat(idle.getAll(KEYS)).containsExactlyElementsOf(KEYS);
      assertThat(shm.getAll(KEYS)).containsExactlyElementsOf(KEYS);

      cluster.change(DRAIN, first, false);
      cluster.awaitSettled();
      InProcessCluster.await(() -> first.stores().usage().get("default").keys() == 0);
      assertThatThrownBy(() -> cluster.change(REMOVE, first, false))
          .hasMessageContaining("is running");
      cluster.stop("a");
      cluster.change(REMOVE, first, false);

      shm.putAll(KEYS.subList(0, 100), KEYS.subList(0, 100));
      KEYS.forEach(key -> assertThat(idle.get(key)).isEqualTo(key));
      List<byte[]> walked = new ArrayList<>();
      shm.forEach((key, value) -> walked.add(key));
      assertThat(walked).hasSize(KEYS.size() + 1);
      assertThat(expiries(second)).hasSize(1).isEqualTo(expiries);
    }
  }

  @Test
  void whatChangesWhileAShardIsCopiedArrivesToo() throws IOException {
    Node node = cluster.start("a", "");
    Map<String, String> target = new HashMap<>();
    List<String> sent = new ArrayList<>();
    KeyspaceWalk.Sink sink =
        (key, value, expiry) -> {
          sent.add(new String(key, UTF_8));
          target.compute(
              new String(key, UTF_8), (k, old) -> expiry == 1 ? null : new String(value, UTF_8));
        };
    try (HaechiClient kv = cluster.connect("a", "shm")) {
      List.of("kept", "changed", "deleted", "put again").forEach(key -> kv.put(key, "old"));
      List<ShardChanges> shards =
          IntStream.range(0, KeyHash.SHARDS)
              .mapToObj(
                  shard -> node.stores().call("default", open -> new ShardChanges(open, shard)))
              .toList();
      for (ShardChanges shard : shards) {
        shard.tell(sink);
      }
      // Twice, so that the key is back in the block that it had.
      kv.put("changed", "mid");
      kv.put("changed", "new");
      kv.delete("deleted");
      kv.delete("put again");
      kv.put("put again", "new");
      kv.put("added", "new");
      node.stores().setSealedShards(-1, Set.of());
      sent.clear();
      for (ShardChanges shard : shards) {
        shard.tell(sink);
      }
    }

    assertThat(sent).containsExactlyInAnyOrder("changed", "deleted", "put again", "added");
    assertThat(target)
        .isEqualTo(Map.of("kept", "old", "changed", "new", "put again", "new", "added", "new"));
  }

  @Test
  void aDeadNodeFailsOnlyItsOwnShardsAndComesBackOnAnotherPort() {
    cluster.start("a", "");
    Node second = cluster.start("b", "");
    cluster.awaitSettled();
    Topology before = cluster.view().topology();
    String id = before.find("127.0.0.1:" + second.port()).id();
    try (HaechiClient kv = cluster.connect("a", "tcp")) {
      kv.putAll(KEYS, KEYS);
      cluster.stop("b");

      for (byte[] key : KEYS) {
        int shard = KeyHash.shard(KeyHash.of(before.seed(), key, key.length));
        if (before.owners().get(shard).equals(id)) {
          assertThatThrownBy(() -> kv.get(key))
              .isInstanceOf(UnavailableException.class)
              .hasMessageContaining("shard " + shard, "127.0.0.1:" + second.port());
        } else {
          assertThat(kv.get(key)).isEqualTo(key);
        }
      }
      assertThatThrownBy(() -> cluster.change(REMOVE, second, false))
          .hasMessageContaining("only copy of 32 shards");

      cluster.start("b", "");
      InProcessCluster.await(
          () ->
              KEYS.stream()
                  .allMatch(key -> kv.getAsync(key).handle((value, e) -> value != null).join()));
      assertThat(cluster.view().topology().owners()).isEqualTo(before.owners());
    }
  }

  @Test
  void asynchronousWritesToOneKeyKeepTheirOrderWhileShardsMove() {
    cluster.start("a", "");
    try (HaechiClient kv = cluster.connect("a", "tcp")) {
      List<byte[]> keys = KEYS.subList(0, 20);
      keys.forEach(key -> kv.put(key, number(0)));
      cluster.start("b", "");
      for (int from = 0; from == 0 || !cluster.view().topology().settled(); from += 3) {
        List<CompletableFuture<Boolean>> swaps = new ArrayList<>();
        for (byte[] key : keys) {
          for (int step = from; step < from + 3; step++) {
            swaps.add(kv.compareAndSetAsync(key, number(step), number(step + 1)));
          }
        }
        assertThat(swaps).allMatch(CompletableFuture::join);
      }
    }
  }

  @Test
  void onlyTheFirstNodeBringsDataAndAMembersFolderNeedsItsCluster() {
    for (String name : List.of("a", "b")) {
      try (Node alone = Node.start(cluster.config(name, ""));
          HaechiClient kv = HaechiClient.connect(alone.url())) {
        kv.put("from", name);
      }
    }
    cluster.start("a", "");

    assertThatThrownBy(() -> cluster.start("b", ""))
        .hasMessageContaining("only a cluster's first node");
    try (Node alone = Node.start(cluster.config("b", ""), List.of(new StandaloneGuard()));
        HaechiClient kv = HaechiClient.connect(alone.url())) {
      assertThat(kv.get("from")).isEqualTo("b");
    }
    assertThatThrownBy(() -> cluster.start("c", "admin_secret = \"other\""))
        .hasMessageContaining("admin_secret");
    cluster.start("c", "");
    cluster.awaitSettled();
    try (HaechiClient kv = cluster.connect("c", "auto")) {
      assertThat(kv.get("from")).isEqualTo("a");
    }
    cluster.stop("c");
    assertThatThrownBy(() -> Node.start(cluster.config("c", ""), List.of(new StandaloneGuard())))
        .hasMessageContaining("belongs to a node of a cluster");
  }

  @Test
  void aDrainThatReservationsOrAQuotaDoNotAllowLosesNothing() {
    String tenants = "[tenants.default]\nreservation = 1500000\nmemory = \"8MiB\"";
    Node first = cluster.start("a", tenants);
    cluster.start("b", tenants);
    cluster.awaitSettled();
    byte[] value = new byte[16_000];
    try (HaechiClient kv = cluster.connect("a", "auto")) {
      KEYS.forEach(key -> kv.put(key, value));

      assertThatThrownBy(() -> cluster.change(DRAIN, first, false))
          .hasMessageContaining("Lower reservations by 500,000");
      cluster.change(DRAIN, first, true);
      InProcessCluster.await(() -> cluster.view().topology().trouble() != null);

      assertThat(cluster.view().topology().trouble()).contains("quota");
      KEYS.forEach(key -> assertThat(kv.get(key)).hasSameSizeAs(value));
    }
  }

  @Test
  void aNodeThatAnswersIsNeverRemovedAndOneThatCameBackEmptyIsNamedAsSuch() {
    Node first = cluster.start("a", "");
    Node second = cluster.start("b", "");
    cluster.awaitSettled();
    String id = cluster.membership("b").id;

    cluster.cutOffFromZooKeeper("b");
    InProcessCluster.await(() -> cluster.view().isDown(id));
    assertThatThrownBy(() -> cluster.change(REMOVE, second, true))
        .hasMessageContaining("is running");

    cluster.stop("b");
    cluster.start("emptied", "", second.port());
    assertThat(first.operations().status().problems())
        .anyMatch(
            problem ->
                problem.contains("empty folder")
                    && problem.contains("remove " + id + " --lose-data"));

    cluster.stop("emptied");
    cluster.start("b", "", second.port());
    Topology topology = cluster.view().topology();
    assertThat(topology.successorOf(topology.find(id))).isEmpty();
  }

  @Test
  void tenantsThatANodeCannotStoreAreNotPutInForce() throws IOException {
    Node node = cluster.start("a", "");
    Path inTheWay =
        Files.createDirectories(node.folder().path().resolve("cluster-tenants.json.part/file"));
    Membership membership = cluster.membership("a");
    membership.registry.updateTenants((topology, before) -> List.of(TenantConfig.named("new")));

    assertThatThrownBy(membership::followRoster).hasMessageContaining("cannot write");
    assertThat(membership.roster().names()).containsExactly("default");

    PrivateFiles.deleteTree(inTheWay.getParent());
    membership.followRoster();
    assertThat(membership.roster().names()).containsExactly("new");
  }

  private static byte[] number(int value) {
    return String.valueOf(value).getBytes(UTF_8);
  }

  private static List<Long> expiries(Node node) throws IOException {
    List<Long> found = new ArrayList<>();
    node.stores()
        .call("default", KeyspaceWalk::new)
        .forEach(-1, (key, value, expiry) -> found.add(expiry));
    found.removeIf(expiry -> expiry == 0);
    return found;
  }
}
