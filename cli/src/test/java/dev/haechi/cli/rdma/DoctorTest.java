package dev.haechi.cli.rdma;

import static org.assertj.core.api.Assertions.assertThat;

import dev.haechi.cli.Invocation;
import dev.haechi.config.NodeConfig;
import dev.haechi.fabric.rdma.RdmaHost;
import dev.haechi.testkit.rdma.Nic;
import dev.haechi.testkit.rdma.StandInHost;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class DoctorTest {
  @TempDir Path root;

  private Checkup checkup() {
    return new Checkup(new RdmaHost(root));
  }

  private void write(String file, String text) throws IOException {
    Files.createDirectories(root.resolve(file).getParent());
    Files.writeString(root.resolve(file), text + "\n");
  }

  @Test
  void eachLackOfADeviceNamesItsCommandUntilNoneIsLeft() throws IOException {
    write("proc/net/route", "Iface\tDestination\ndocker0\t000011AC\tx\nens5\t00000000\tx");
    assertThat(checkup().devices().remedy()).contains("haechi soft-roce up ens5");
    write("sys/class/infiniband/rxe_ens5/parent", "ens5");
    write("sys/class/infiniband/rxe_ens5/ports/1/state", "1: DOWN");
    assertThat(checkup().devices().remedy()).contains("ip link set ens5 up");
    write("sys/class/infiniband/rxe_ens5/ports/1/state", "4: ACTIVE");
    assertThat(checkup().devices().remedy()).contains("modprobe rdma_ucm");
    write("dev/infiniband/rdma_cm", "");
    assertThat(checkup().devices())
        .isEqualTo(Finding.fine("devices", "rxe_ens5 (soft-RoCE on ens5)"));
  }

  @Test
  void theSelfTestUsesTheDeviceThatTheNodeWould() {
    try (StandInHost host = new StandInHost(Nic.MLX5, Nic.BNXT_RE, Nic.IRDMA_E810)) {
      Checkup checkup = new Checkup(host);
      assertThat(checkup.selfTest(NodeConfig.defaults()).seen())
          .contains("mlx5_0", "local writes go through the device");
      NodeConfig advertised =
          NodeConfig.parse("listen = '0.0.0.0:1'\nadvertise = '127.0.0.2'\nallow_insecure = true");
      assertThat(checkup.selfTest(advertised).seen()).contains("bnxt_re_1", "atomics are global");
      assertThat(checkup.selfTest(NodeConfig.parse("listen = '127.0.0.3:1'")).seen())
          .contains("irdma_e810_2 has no atomics");
    }
  }

  @Test
  void aLowLimitOnLockedMemoryIsALack() throws IOException {
    write("proc/self/limits", "Max locked memory         65536        unlimited      bytes");
    assertThat(checkup().lockedMemory().seen()).contains("64");
    assertThat(checkup().lockedMemory().remedy()).contains("ulimit -l unlimited");
    write("proc/self/limits", "Max locked memory         unlimited    unlimited      bytes");
    assertThat(checkup().lockedMemory().isFine()).isTrue();
  }

  @Test
  void aFullSharedMemoryFolderSaysHowToEnlargeIt() {
    Path shm = Path.of("/dev/shm");
    assertThat(Checkup.room(shm.resolve("x"), shm, "tmpfs", 1 << 20).remedy()).contains("remount");
    assertThat(Checkup.room(shm.resolve("x"), shm, "tmpfs", 63 << 20).isFine()).isTrue();
  }

  @Test
  void theDoctorReportsEveryCheckAndCreatesNothing() {
    Invocation doctor = Invocation.of("doctor", "--dir", root.resolve("new").toString());
    assertThat(doctor.status()).isZero();
    assertThat(doctor.out())
        .contains("jdk", "data folder", "libraries", "devices", "locked memory", "can serve shm");
    assertThat(root).isEmptyDirectory();
  }

  @Test
  void aFileWhereTheFolderShouldBeFailsTheCheckup() throws IOException {
    write("file", "");
    Invocation doctor = Invocation.of("doctor", "--dir", root.resolve("file/data").toString());
    assertThat(doctor.status()).isEqualTo(4);
    assertThat(doctor.out()).contains("is not a folder", "--dir DIR", "No node can run here");
  }

  @Test
  void softRoceOnAnUnknownInterfaceListsTheKnownOnes() {
    Invocation up = Invocation.of("soft-roce", "up", "no-such-netdev");
    assertThat(up.status()).isEqualTo(2);
    assertThat(up.err()).contains("no network interface \"no-such-netdev\"", "It has:");
    assertThat(Invocation.of("soft-roce").status()).isEqualTo(2);
  }
}
