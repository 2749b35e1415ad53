package dev.haechi.server.rdma;

import static dev.haechi.protocol.Transport.RDMA;
import static dev.haechi.protocol.Transport.SHM;
import static dev.haechi.protocol.Transport.TCP;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.haechi.fabric.Regions;
import dev.haechi.fabric.rdma.RdmaListener;
import dev.haechi.server.NodeException;
import dev.haechi.server.folder.NodeFolder;
import dev.haechi.testkit.rdma.Nic;
import dev.haechi.testkit.rdma.StandInHost;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.OptionalLong;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** When a keyspace changes its kind of atomics, on a virtual clock. */
class SwitchedAtomicsTest {
  private final StandInHost host = new StandInHost(Nic.MLX5);
  private final RdmaListener listener = RdmaListener.bind(host.device(0).address());
  private final Clients clients = new Clients();
  private final NodeFolder folder;
  private final Path file;
  private final SwitchedAtomics atomics;
  private long nowNs;

  SwitchedAtomicsTest(@TempDir Path dir) {
    folder = NodeFolder.lock(dir.resolve("node"), false, OptionalLong.empty());
    file = folder.path().resolve("device-atomics");
    AtomicsRecord record = AtomicsRecord.takeOver(folder, "mlx5_0", false);
    atomics = new SwitchedAtomics("gold", new Regions(none -> null), listener, record, () -> nowNs);
  }

  @AfterEach
  void closeAll() {
    atomics.close();
    listener.close();
    folder.close();
    host.close();
  }

  @Test
  void theDeviceIsUsedFromTheFirstRdmaClientUntilAWhileAfterTheLast() throws IOException {
    assertThat(file).doesNotExist();
    assertThat(atomics.isReadyFor(RDMA, clients)).isTrue();
    atomics.countRemote(1);
    assertThat(Files.readString(file)).isEqualTo("haechi-atomics 2\nmlx5_0\ngold");
    pass(10 * SwitchedAtomics.UNUSED_NS);
    atomics.countRemote(-1);
    pass(SwitchedAtomics.UNUSED_NS - 1);
    assertThat(atomics.onDevice()).isTrue();
    pass(1);
    assertThat(atomics.onDevice()).isFalse();
    assertThat(file).doesNotExist();
  }

  @Test
  void theKindChangesOnlyOnceEveryShmClientHasLetGo() {
    clients.holding = true;
    assertThat(atomics.isReadyFor(RDMA, clients)).isFalse();
    assertThat(atomics.isReadyFor(SHM, clients)).isFalse();
    assertThat(atomics.isReadyFor(TCP, clients)).isTrue();
    assertThat(clients.asked).isEqualTo(1);
    assertThat(atomics.onDevice()).isFalse();
    clients.holding = false;
    assertThat(atomics.isReadyFor(SHM, clients)).isTrue();
    assertThat(atomics.onDevice()).isTrue();
  }

  @Test
  void aPausedShmClientHoldsTheOthersUpOnceAndKeepsRdmaClientsOut() {
    clients.holding = true;
    assertThat(atomics.isReadyFor(RDMA, clients)).isFalse();
    pass(SwitchedAtomics.HAND_OVER_NS);
    assertThatThrownBy(() -> atomics.isReadyFor(RDMA, clients))
        .isInstanceOf(NodeException.class)
        .hasMessageContaining("Resume or end that client");
    assertThat(atomics.isReadyFor(SHM, clients)).isTrue();
    assertThat(clients.asked).isEqualTo(1);
    assertThat(atomics.onDevice()).isFalse();
    clients.holding = false;
    assertThat(atomics.isReadyFor(RDMA, clients)).isTrue();
  }

  @Test
  void anRdmaClientThatComesDuringTheChangeBackCallsItOff() {
    assertThat(atomics.isReadyFor(RDMA, clients)).isTrue();
    clients.holding = true;
    pass(SwitchedAtomics.UNUSED_NS);
    assertThat(atomics.isReadyFor(SHM, clients)).isFalse();
    assertThat(atomics.isReadyFor(RDMA, clients)).isTrue();
    clients.holding = false;
    pass(1);
    assertThat(atomics.onDevice()).isTrue();
  }

  @Test
  void aRecordOfALaterReleaseIsRefused() throws IOException {
    Files.writeString(file, "haechi-atomics 3\nmlx5_0");
    assertThatThrownBy(() -> AtomicsRecord.takeOver(folder, "mlx5_0", false))
        .hasMessageContaining("of a later release");
  }

  private void pass(long ns) {
    nowNs += ns;
    atomics.doWork(clients);
  }

  /** One shm client, which loses its session when it is asked to reconnect. */
  private static final class Clients implements KeyspaceAtomics.LocalClients {
    boolean holding;
    int asked;

    @Override
    public boolean any() {
      return holding;
    }

    @Override
    public boolean anyAbsent() {
      return holding && asked > 0;
    }

    @Override
    public void askToReconnect() {
      asked++;
    }
  }
}
