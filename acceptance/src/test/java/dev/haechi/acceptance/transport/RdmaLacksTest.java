package dev.haechi.acceptance.transport;

import static org.assertj.core.api.Assertions.assertThat;

import dev.haechi.acceptance.harness.Outcome;
import dev.haechi.acceptance.harness.Sandbox;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.condition.EnabledIfSystemProperty;

/** The real command, in a mount namespace of its own from which one thing is taken away. */
@NeedsDevice
@EnabledIfSystemProperty(named = "user.name", matches = "root", disabledReason = "needs root")
@Timeout(180)
class RdmaLacksTest {
  private static final String NO_DEVICE = "mount -t tmpfs none /sys/class/infiniband; exec";
  private static final String NO_LIBRARY =
      "mount --bind /dev/null $(realpath /usr/lib/*/librdmacm.so.1); exec";

  @AutoClose private final Sandbox sandbox = new Sandbox();
  @AutoClose private final TestNode node = TestNode.onDevice();

  private static String lockingAtMost(int kib) {
    return "ulimit -l " + kib + "; exec setpriv --bounding-set -ipc_lock";
  }

  private Outcome haechi(String prelude, String... args) {
    List<String> command = new ArrayList<>(List.of("unshare", "--mount", "bash", "-ec"));
    command.addAll(List.of(prelude + " \"$@\"", "-", Sandbox.JAVA, "-XX:TieredStopAtLevel=1"));
    command.addAll(List.of("-jar", Sandbox.JAR.toString()));
    command.addAll(List.of(args));
    return sandbox.exec(Map.of(), command).finish();
  }

  private Outcome put(String prelude, String transport) {
    Outcome outcome = haechi(prelude, "put", "k", "v", "--url", node.url("gold", transport));
    System.out.print(outcome.err());
    return outcome;
  }

  @Test
  void aMissingLibraryNamesItsPackage() {
    put(NO_LIBRARY, "rdma").failed(3, "librdmacm.so.1", "apt-get install");
  }

  @Test
  void noDeviceNamesSoftRoce() {
    put(NO_DEVICE, "rdma").failed(3, "this host has no RDMA device", "haechi soft-roce up");
  }

  @Test
  void aLowLimitOnLockedMemoryNamesUlimit() {
    put(lockingAtMost(32), "rdma").failed(3, "limit is 32 KiB", "ulimit -l unlimited");
  }

  @Test
  void withNoDeviceALocalClientFallsBackToTcpAndNotToTheProcessorsAtomics() {
    node.connect("gold", "rdma");
    put(NO_DEVICE, "auto").succeeded();
    assertThat(node.connect("gold", "rdma").get("k")).isEqualTo("v");
    put(NO_DEVICE, "shm").failed(3, "cannot use shm", "no RDMA device");
  }

  @Test
  void aClientNeedsNoMoreLockedMemoryThanTheUsualDefault() {
    assertThat(put(lockingAtMost(8192), "rdma").succeeded()).isEmpty();
  }

  @Test
  void aNodeThatIsToldToServeRdmaAndCannotLockItsStoreSaysSo() {
    String toml = "listen = \"%s:0\"\nallow_insecure = true\nsoft_roce = \"dummy0\"";
    Path config = sandbox.write("node.toml", toml.formatted(node.config().listen().host()));
    haechi(lockingAtMost(8192), "serve", "--config", config.toString(), "--dir", "data")
        .failed(3, "limit is 8,192 KiB", "ulimit -l unlimited");
  }
}
