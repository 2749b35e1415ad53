package dev.haechi.acceptance.transport;

import static java.util.Comparator.comparingLong;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.haechi.client.HaechiClient;
import dev.haechi.fabric.rdma.RdmaHost;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import org.junit.jupiter.api.Test;

@NeedsDevice
class RdmaStoreTest extends RdmaConformance {
  private static final long LONGEST_TICK_MS = 10;

  RdmaStoreTest() {
    // An emulated processor takes longer for 64 operations than a record's tag is trusted.
    super(TestNode.onDevice(), 4);
  }

  /**
   * Soft-RoCE counts the packets of both ends. A READ of a small record is two. A GET that did not
   * use its guess would send a third READ, and so would a PUT.
   */
  @Test
  void theDeviceCountsNoPacketBeyondThoseOfTheCountedRoundTrips() throws Exception {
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
      // The kernel then keeps its copy of the counters for one tick, and no longer.
      Files.writeString(counter.resolveSibling("lifespan"), "0");
      Cost knownPut = cost(client, counter, keys, put, true);
      Cost knownGet = cost(client, counter, keys, client::get, false);
      other.putAll(keys, keys);
      Cost changedGet = cost(client, counter, keys, client::get, false);
      other.putAll(keys, keys);
      Cost changedPut = cost(client, counter, keys, put, true);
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

  /**
   * The median of the round trips, and the fewest packets of a call that took so many. The engine's
   * reports are packets too, and can only add to a call's. They may come every 10 ms, so the
   * counter is read as soon as it has moved.
   *
   * @param trails whether a call may leave packets to be sent after its return
   */
  private static Cost cost(
      HaechiClient client, Path counter, List<byte[]> keys, Consumer<byte[]> call, boolean trails)
      throws Exception {
    List<Cost> costs = new ArrayList<>();
    long packetsBefore = read(counter);
    for (byte[] key : keys) {
      long tripsBefore = client.statistics().roundTrips();
      call.accept(key);
      long packets = trails ? read(counter) : readOnceMoved(counter, packetsBefore);
      costs.add(new Cost(client.statistics().roundTrips() - tripsBefore, packets - packetsBefore));
      packetsBefore = packets;
    }
    costs.sort(comparingLong(Cost::roundTrips).thenComparingLong(Cost::packets));
    long median = costs.get(costs.size() / 2).roundTrips;
    return costs.stream().filter(cost -> cost.roundTrips == median).findFirst().orElseThrow();
  }

  private static long readOnceMoved(Path counter, long before) throws Exception {
    long startNs = System.nanoTime();
    long packets;
    do {
      packets = Long.parseLong(Files.readString(counter).strip());
    } while (packets == before && System.nanoTime() - startNs < 1_000_000_000);
    return packets;
  }

  private static long read(Path counter) throws Exception {
    Thread.sleep(LONGEST_TICK_MS + 1);
    return Long.parseLong(Files.readString(counter).strip());
  }
}
