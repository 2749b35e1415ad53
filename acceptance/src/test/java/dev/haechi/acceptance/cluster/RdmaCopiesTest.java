package dev.haechi.acceptance.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import dev.haechi.acceptance.harness.Await;
import dev.haechi.acceptance.harness.Child;
import dev.haechi.client.HaechiClient;
import dev.haechi.client.UnavailableException;
import dev.haechi.cluster.topology.Group;
import dev.haechi.cluster.topology.Topology;
import dev.haechi.fabric.rdma.RdmaHost;
import dev.haechi.fabric.rdma.RdmaListener;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.util.List;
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
  private static final byte[] OLD = {1};
  private static final byte[] NEW = {2};
  private static final int READS = 200;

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
      List<Child> both = List.of(nodes.start(host), nodes.start(host));
      both.forEach(AddressedNodes::url);
      // An emulated processor would take many minutes to spread the shards, so one has to do.
      Topology topology = nodes.await("a backup", now -> sharedShard(now) >= 0);
      int shard = sharedShard(topology);
      String primary = topology.find(topology.primaries("default").get(shard)).address();
      boolean firstLeads = AddressedNodes.url(both.get(0)).endsWith(primary);
      String url = AddressedNodes.url(both.get(firstLeads ? 1 : 0)) + "?timeout=5m&transport=";
      byte[] key = ShardWatch.keys(topology.seed())[shard];
      try (HaechiClient writer = HaechiClient.connect(url + "tcp");
          HaechiClient reader = HaechiClient.connect(url + "rdma")) {
        put(writer, key, OLD);
        for (int i = 0; i < READS; i++) {
          assertThat(reader.get(key)).isEqualTo(OLD);
        }
        assertThat(reader.statistics().transport()).isEqualTo("rdma");

        both.get(firstLeads ? 0 : 1).pause();
        put(writer, key, NEW);
        assertThat(reader.get(key)).isEqualTo(NEW);
      }
    }
  }

  /** A shard that has a backup and will keep its primary, or -1. */
  private static int sharedShard(Topology topology) {
    List<Group> groups = topology.groups().getOrDefault("default", List.of());
    // Shards move from the lowest on.
    int last = groups.size() - 1;
    return last >= 0 && !groups.get(last).backups().isEmpty() ? last : -1;
  }

  private static void put(HaechiClient kv, byte[] key, byte[] value) {
    Await.until(
        "a write",
        () -> {
          try {
            kv.put(key, value);
            return true;
          } catch (UnavailableException inFlightAtTheTakeover) {
            return false;
          }
        });
  }
}
