package dev.haechi.acceptance.transport;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.haechi.client.HaechiClient;
import dev.haechi.fabric.rdma.RdmaHost;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;

@NeedsDevice
class RdmaStoreTest extends RdmaConformance {
  RdmaStoreTest() {
    super(TestNode.onDevice());
  }

  /**
   * Soft-RoCE counts the packets of both ends. A READ of a small record is two. A GET that did not
   * use its guess would send a third READ, and so would a PUT.
   */
  @Test
  void theDeviceCountsNoPacketBeyondThoseOfTheCountedRoundTrips() throws IOException {
    RdmaHost.Device device = RdmaHost.system().devices().get(0);
    assumeTrue(device.netdev().isPresent(), "only soft-RoCE has this counter");
    Path counter = Path.of("/sys/class/infiniband", device.name(), "ports/1/hw_counters/sent_pkts");
    // The suite's own node has QoS on, whose packets would be counted too.
    kv.close();
    try (TestNode quiet = TestNode.onDevice("qos = \"off\"", "")) {
      HaechiClient client = quiet.connect("gold", "rdma");
      HaechiClient other = quiet.connect("gold", "rdma");
      List<byte[]> keys = numbered("key", 200);
      Runnable gets = () -> keys.forEach(client::get);
      Runnable puts = () -> keys.forEach(key -> client.put(key, key));
      puts.run();
      double[] knownPut = cost(client, counter, keys.size(), puts);
      double[] knownGet = cost(client, counter, keys.size(), gets);
      other.putAll(keys, keys);
      double[] changedGet = cost(client, counter, keys.size(), gets);
      other.putAll(keys, keys);
      double[] changedPut = cost(client, counter, keys.size(), puts);
      for (double[] each : List.of(knownGet, changedGet, knownPut, changedPut)) {
        System.out.printf("%.2f round trips, %.2f packets%n", each[0], each[1]);
      }
      assertThat(knownGet[0]).isBetween(1.0, 1.1);
      assertThat(knownGet[1]).isBetween(4.0, 4.3);
      assertThat(changedGet[1]).isGreaterThan(knownGet[1] + 1.7);
      assertThat(knownPut[0]).isBetween(2.0, 2.1);
      assertThat(changedPut[1]).isGreaterThan(knownPut[1] + 1.7);
    }
  }

  /** Round trips, and packets, for each call. */
  private static double[] cost(HaechiClient client, Path counter, int calls, Runnable work)
      throws IOException {
    long trips = client.statistics().roundTrips();
    long packets = read(counter);
    work.run();
    return new double[] {
      (double) (client.statistics().roundTrips() - trips) / calls,
      (double) (read(counter) - packets) / calls
    };
  }

  private static long read(Path counter) throws IOException {
    // The kernel otherwise answers from a copy that is up to 10 ms old.
    Files.writeString(counter.resolveSibling("lifespan"), "0");
    return Long.parseLong(Files.readString(counter).strip());
  }
}
