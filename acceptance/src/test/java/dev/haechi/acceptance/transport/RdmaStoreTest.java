package dev.haechi.acceptance.transport;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.haechi.client.HaechiClient;
import dev.haechi.fabric.rdma.RdmaHost;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.function.Consumer;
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
      List<byte[]> keys = numbered("key", 100);
      Consumer<byte[]> put = key -> client.put(key, key);
      keys.forEach(put);
      // The kernel otherwise answers from a copy that is up to 10 ms old.
      Files.writeString(counter.resolveSibling("lifespan"), "0");
      Cost knownPut = cost(client, counter, keys, put);
      Cost knownGet = cost(client, counter, keys, client::get);
      other.putAll(keys, keys);
      Cost changedGet = cost(client, counter, keys, client::get);
      other.putAll(keys, keys);
      Cost changedPut = cost(client, counter, keys, put);
      System.out.printf(
          "GET: %s, after a change %s%nPUT: %s, after a change %s%n",
          knownGet, changedGet, knownPut, changedPut);
      assertThat(knownGet).isEqualTo(new Cost(1, 4));
      assertThat(changedGet).isEqualTo(new Cost(2, 6));
      assertThat(knownPut.roundTrips).isEqualTo(2);
      assertThat(changedPut.roundTrips).isEqualTo(3);
      assertThat(changedPut.packets).isGreaterThanOrEqualTo(knownPut.packets + 2);
    }
  }

  private record Cost(long roundTrips, long packets) {}

  /** The medians, since the engine's reports are packets too, and fall among some calls. */
  private static Cost cost(
      HaechiClient client, Path counter, List<byte[]> keys, Consumer<byte[]> call)
      throws IOException {
    long[] trips = new long[keys.size()];
    long[] packets = new long[keys.size()];
    for (int i = 0; i < keys.size(); i++) {
      long tripsBefore = client.statistics().roundTrips();
      long packetsBefore = read(counter);
      call.accept(keys.get(i));
      packets[i] = read(counter) - packetsBefore;
      trips[i] = client.statistics().roundTrips() - tripsBefore;
    }
    Arrays.sort(trips);
    Arrays.sort(packets);
    return new Cost(trips[trips.length / 2], packets[packets.length / 2]);
  }

  private static long read(Path counter) throws IOException {
    return Long.parseLong(Files.readString(counter).strip());
  }
}
