package dev.haechi.acceptance.transport;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.haechi.acceptance.harness.Await;
import dev.haechi.fabric.FabricException;
import dev.haechi.fabric.Regions;
import dev.haechi.fabric.Verbs;
import dev.haechi.fabric.rdma.AtomicsSwitch;
import dev.haechi.fabric.rdma.RdmaDomain;
import dev.haechi.fabric.rdma.RdmaEndpoint;
import dev.haechi.fabric.rdma.RdmaListener;
import dev.haechi.fabric.rdma.RdmaOptions;
import dev.haechi.fabric.rdma.provider.NativeMemory;
import dev.haechi.testkit.rdma.Nic;
import dev.haechi.testkit.rdma.StandInDevice;
import dev.haechi.testkit.rdma.StandInHost;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Random;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

/** The fabric's connections and errors, on stand-ins for the drivers of real devices. */
@Timeout(60)
class DriversTest {
  private static final Duration TIMEOUT = Duration.ofSeconds(20);
  private static final InetAddress ANY = new InetSocketAddress(0).getAddress();

  private final Deque<AutoCloseable> opened = new ArrayDeque<>();
  private final ByteBuffer memory = NativeMemory.allocate(4096);

  @AfterEach
  void closeAll() throws Exception {
    while (!opened.isEmpty()) {
      opened.pop().close();
    }
  }

  @ParameterizedTest
  @CsvSource({
    "MLX5, false",
    "MLX5_PCI_ATOMICS, true",
    "BNXT_RE, true",
    "IRDMA_WITH_ATOMICS, false",
    "RXE, false",
    "SILENT_AND_SMALL, true"
  })
  void itConnectsLearnsTheKindOfAtomicsAndWritesEveryLength(Nic nic, boolean global) {
    own(new StandInHost(nic));
    RdmaListener listener = own(RdmaListener.bind(ANY));
    assertThat(listener.atomicsAreGlobal()).isEqualTo(global);
    Verbs verbs = connect(domain(listener), RdmaOptions.within(TIMEOUT));
    for (int length = 1; length <= 200; length++) {
      byte[] bytes = new byte[length];
      new Random(length).nextBytes(bytes);
      verbs.write(8, bytes, 0, length);
      long view = verbs.read(8, length);
      verbs.await();
      assertThat(verbs.matches(view, bytes, length)).as("%d bytes", length).isTrue();
      verbs.release();
    }
  }

  @ParameterizedTest
  @EnumSource(names = {"IRDMA_E810", "EFA"})
  void aNodeAndAClientEachSayThatTheirDeviceHasNoAtomics(Nic nic) {
    StandInDevice device = own(new StandInHost(nic)).device(0);
    String lack = device.name() + " has no atomics";
    assertThatThrownBy(() -> RdmaListener.bind(ANY)).hasMessageContaining(lack);
    RdmaEndpoint node =
        new RdmaEndpoint(new InetSocketAddress(device.address(), 1), new UUID(1, 2));
    assertThatThrownBy(() -> node.connect(region -> null, TIMEOUT)).hasMessageContaining(lack);
  }

  @Test
  void theWildcardTakesAPortThatIsUpAndHasAtomicsAndPrefersTheAdvertisedOne() {
    StandInHost host = own(new StandInHost(Nic.MLX5, Nic.IRDMA_E810, Nic.MLX5, Nic.BNXT_RE));
    host.device(0).setUp(false);
    assertThat(own(RdmaListener.bind(ANY)).deviceName()).isEqualTo("mlx5_2");
    List<InetAddress> advertised = List.of(host.device(3).address());
    assertThat(own(RdmaListener.bind(ANY, advertised)).deviceName()).isEqualTo("bnxt_re_3");
    assertThat(own(RdmaListener.bind(host.device(0).address())).portIsUp()).isFalse();
  }

  @Test
  void theTrafficClassAndTheAcknowledgementTimeoutReachTheRoute() {
    StandInDevice device = own(new StandInHost(Nic.MLX5)).device(0);
    RdmaDomain domain = domain(own(RdmaListener.bind(ANY)));
    connect(domain, new RdmaOptions(TIMEOUT, 106, Duration.ofMillis(1)));
    assertThat(device.trafficClass()).isEqualTo(106);
    assertThat(device.ackTimeoutExponent()).isEqualTo(8);
    connect(domain, RdmaOptions.within(Duration.ofSeconds(2)));
    assertThat(device.trafficClass()).isEqualTo(-1);
    assertThat(device.ackTimeoutExponent()).as("eight sends of 268 ms").isEqualTo(16);
    connect(domain, RdmaOptions.within(Duration.ofHours(1)));
    assertThat(device.ackTimeoutExponent()).isEqualTo(17);
  }

  @Test
  void aQueueLocksNoMoreThanIsStatedAndGivesItAllBack() {
    StandInHost host = own(new StandInHost(Nic.MLX5));
    Verbs verbs = connect(domain(own(RdmaListener.bind(ANY))), RdmaOptions.within(TIMEOUT));
    assertThat(host.lockedBytes()).isBetween(1L, (long) RdmaEndpoint.LOCKED_BYTES_PER_QUEUE);
    verbs.close();
    assertThat(host.lockedBytes()).isZero();
  }

  @Test
  void aReadSeesTheAtomicThatWasPostedBeforeIt() {
    own(new StandInHost(Nic.MLX5));
    Verbs verbs = connect(domain(own(RdmaListener.bind(ANY))), RdmaOptions.within(TIMEOUT));
    verbs.fetchAndAdd(0, 7);
    long view = verbs.read(0, 8);
    verbs.await();
    assertThat(verbs.getLong(view)).isEqualTo(7);
  }

  @Test
  void aLoopbackQueueIsMadeAgainAfterAFailedCompletionAndAfterAFlap() {
    StandInDevice device = own(new StandInHost(Nic.MLX5)).device(0);
    RdmaListener listener = own(RdmaListener.bind(ANY));
    Verbs verbs = own(domain(listener).loopback(TIMEOUT));
    device.loseNextAdd();
    assertThatThrownBy(() -> add(verbs)).isInstanceOf(FabricException.class);
    assertThat(add(verbs)).isEqualTo(1);

    device.setUp(false);
    assertThatThrownBy(() -> add(verbs)).hasMessageContaining("is lost");
    assertThatThrownBy(() -> add(verbs)).hasMessageContaining("mlx5_0 is down");
    Await.until("the listener to see the port down", () -> !listener.portIsUp());
    assertThat(device.hasUnreadEvents()).isFalse();
    device.setUp(true);
    assertThat(add(verbs)).isEqualTo(2);
  }

  @Test
  void noUpdateIsLostWhileTheKindOfAtomicsChangesUnderTwoThreads() {
    StandInDevice device = own(new StandInHost(Nic.MLX5)).device(0);
    RdmaDomain domain = domain(own(RdmaListener.bind(ANY)));
    AtomicsSwitch atomics = new AtomicsSwitch(false);
    long[] adds = new long[2];
    CompletableFuture<Void> adding =
        Threads.start(
            adds.length,
            thread -> {
              try (Verbs verbs = domain.loopback(TIMEOUT, atomics)) {
                for (; device.atomics() < 3000; adds[thread]++) {
                  add(verbs);
                }
              }
            });
    while (!adding.isDone()) {
      atomics.set(!atomics.onDevice());
      Thread.yield();
    }
    adding.join();
    assertThat(memory.getLong(0)).isEqualTo(adds[0] + adds[1]);
  }

  private static long add(Verbs verbs) {
    long before = verbs.previous(verbs.fetchAndAdd(0, 1));
    verbs.release();
    return before;
  }

  private RdmaDomain domain(RdmaListener listener) {
    return listener.newDomain(new Regions(region -> region == 0 ? memory : null));
  }

  private Verbs connect(RdmaDomain domain, RdmaOptions options) {
    return own(domain.admit().endpoint().connect(domain::expose, options));
  }

  private <T extends AutoCloseable> T own(T resource) {
    opened.push(resource);
    return resource;
  }
}
