package dev.haechi.acceptance.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import dev.haechi.acceptance.harness.Child;
import dev.haechi.fabric.rdma.RdmaHost;
import dev.haechi.fabric.rdma.RdmaListener;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.condition.EnabledIf;

/** A paused primary's device goes on answering READs, with values that grow ever older. */
@Tag("rdma")
@EnabledIf(
    value = "hasDevice",
    disabledReason = "needs an RDMA device and unlimited locked memory; .ci/rdma has both")
@Timeout(value = 10, unit = TimeUnit.MINUTES)
class RdmaCopiesTest {
  static boolean hasDevice() {
    return RdmaHost.system().hasDevice() && RdmaHost.system().lockedMemoryLimit().isEmpty();
  }

  @Test
  void aReaderOfAPausedPrimaryReturnsNoOldValue() throws IOException, InterruptedException {
    String host;
    try (RdmaListener probe = RdmaListener.bind(new InetSocketAddress(0).getAddress())) {
      host = probe.address().getHostString();
    }
    try (AddressedNodes nodes = new AddressedNodes("127.0.0.1")) {
      String url = AddressedNodes.url(nodes.start(host));
      Child paused = nodes.start(host);
      nodes.awaitWhole();
      try (ShardWatch watch = new ShardWatch(url, nodes.topology().seed(), "rdma")) {
        watch.awaitRound();
        nodes.awaitWhole();
        watch.restartClock();

        paused.pause();
        watch.report("a pause, with a reader over rdma");
        assertThat(nodes.ledBy(paused)).isZero();
        paused.resume();
        watch.awaitRound();
      }
    }
  }
}
