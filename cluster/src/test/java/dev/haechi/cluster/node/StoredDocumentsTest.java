package dev.haechi.cluster.node;

import static org.assertj.core.api.Assertions.assertThat;

import dev.haechi.cluster.topology.NodeState;
import dev.haechi.cluster.zookeeper.RosterCodec;
import dev.haechi.config.Secret;
import dev.haechi.config.TenantConfig;
import dev.haechi.config.WhenFull;
import dev.haechi.server.status.Json;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;

/** The fixtures are the files of a member that the first release ran. */
class StoredDocumentsTest {
  private static final Path FOLDER =
      Path.of("src/test/resources/dev/haechi/cluster/node/version-1");
  private final ClusterFiles files = new ClusterFiles(FOLDER);

  @Test
  void aMembersStateIsReadAndWrittenByteForByte() {
    NodeState state = files.state().orElseThrow();

    assertThat(state.topology().shardCount(state.id())).isEqualTo(64);
    assertThat(FOLDER.resolve("cluster.json")).hasBinaryContent(Json.writeDocument(state));
  }

  @Test
  void itsTenantsAreDecrypted() {
    RosterCodec codec =
        new RosterCodec(files.state().orElseThrow().topology().cluster(), new Secret("root"));

    assertThat(codec.decode(files.storedRoster()).tenants())
        .containsExactly(
            TenantConfig.named("gold")
                .withReservation(600)
                .withLimit(900)
                .withWeight(2.5)
                .withMemory(8 << 20)
                .withWhenFull(WhenFull.EVICT)
                .withSecret(new Secret("swordfish")));
  }
}
