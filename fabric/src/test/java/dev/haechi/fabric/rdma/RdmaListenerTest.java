package dev.haechi.fabric.rdma;

import static dev.haechi.fabric.rdma.Listeners.TIMEOUT;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.haechi.fabric.FabricException;
import dev.haechi.fabric.FabricException.Kind;
import dev.haechi.fabric.Regions;
import dev.haechi.fabric.Verbs;
import dev.haechi.fabric.rdma.provider.NativeMemory;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

@NeedsDevice
@Timeout(120)
class RdmaListenerTest {
  private static final List<Consumer<Verbs>> EVERY_VERB =
      List.of(
          verbs -> verbs.read(0, 8),
          verbs -> verbs.writeLong(0, 1),
          verbs -> verbs.compareAndSwap(0, 0, 1),
          verbs -> verbs.fetchAndAdd(0, 1));

  @AutoClose private final RdmaListener listener = Listeners.onThisHost();
  private final ByteBuffer memory = NativeMemory.allocate(4096);
  private final RdmaDomain gold = domainOf(memory);

  private RdmaDomain domainOf(ByteBuffer region) {
    return listener.newDomain(new Regions(number -> number == 0 ? region : null));
  }

  private static void assertFails(Kind kind, String words, ThrowingCallable call) {
    assertThatThrownBy(call)
        .hasMessageContaining(words)
        .isInstanceOfSatisfying(FabricException.class, e -> assertThat(e.kind()).isEqualTo(kind));
  }

  private static void assertRefused(RdmaGrant grant, RemoteRegion region, Consumer<Verbs> verb) {
    try (Verbs verbs = grant.endpoint().connect(number -> region, TIMEOUT)) {
      verb.accept(verbs);
      assertFails(Kind.ACCESS, "not this client's", verbs::await);
    }
  }

  @Test
  void aTenantsTrueKeyAndAddressOpenNothingOnAnotherTenantsConnection() {
    RemoteRegion golds = gold.expose(0);
    RdmaGrant bronze = domainOf(NativeMemory.allocate(4096)).admit();
    EVERY_VERB.forEach(verb -> assertRefused(bronze, golds, verb));
    assertThat(memory.getLong(0)).isZero();
  }

  @Test
  void aTenantsOwnKeyOpensNoAddressOutsideItsRegion() {
    RdmaDomain bronze = domainOf(NativeMemory.allocate(4096));
    RemoteRegion own = bronze.expose(0);
    RemoteRegion atGolds = new RemoteRegion(gold.expose(0).base(), 4096, own.key());
    RemoteRegion pastTheEnd = new RemoteRegion(own.base() + own.bytes(), 4096, own.key());
    RdmaGrant grant = bronze.admit();
    for (Consumer<Verbs> verb : EVERY_VERB) {
      assertRefused(grant, atGolds, verb);
      assertRefused(grant, pastTheEnd, verb);
    }
    assertThat(memory.getLong(0)).isZero();
  }

  @Test
  void aReadOnlyRegionCanOnlyBeRead() {
    memory.putLong(0, 7);
    RdmaDomain domain = domainOf(memory.asReadOnlyBuffer());
    RdmaGrant grant = domain.admit();
    EVERY_VERB.stream().skip(1).forEach(verb -> assertRefused(grant, domain.expose(0), verb));
    try (Verbs verbs = grant.endpoint().connect(domain::expose, TIMEOUT)) {
      long view = verbs.read(0, 8);
      verbs.await();
      assertThat(verbs.getLong(view)).isEqualTo(7);
    }
  }

  @Test
  void onceARevocationReturnsNoVerbOfThatSessionLandsAndOthersGoOn() throws Exception {
    RdmaGrant revoked = gold.admit();
    try (Verbs writer = revoked.endpoint().connect(gold::expose, TIMEOUT);
        Verbs bystander = gold.admit().endpoint().connect(gold::expose, TIMEOUT)) {
      CompletableFuture<?> writing =
          CompletableFuture.runAsync(
              () -> {
                while (true) {
                  writer.fetchAndAdd(0, 1);
                  writer.flush();
                  writer.release();
                }
              });
      while (memory.getLong(0) < 50) {
        Thread.sleep(1);
      }
      revoked.close();
      long atRevocation = memory.getLong(0);
      assertFails(
          Kind.DISCONNECTED,
          "is lost",
          () -> {
            throw writing.handle((v, e) -> e).get().getCause();
          });
      long ticket = bystander.fetchAndAdd(0, 0);
      bystander.await();
      assertThat(bystander.previous(ticket)).isEqualTo(atRevocation);
    }
    assertFails(
        Kind.DISCONNECTED,
        "the session has ended",
        () -> revoked.endpoint().connect(gold::expose, TIMEOUT));
  }

  @Test
  void aTicketThatWasNeverIssuedIsRejected() {
    RdmaEndpoint unknown = new RdmaEndpoint(listener.address(), new UUID(1, 2));
    assertFails(
        Kind.DISCONNECTED, "never authenticated", () -> unknown.connect(gold::expose, TIMEOUT));
  }

  @Test
  void aPortWhereNoNodeListensIsRejected() {
    InetSocketAddress address = listener.address();
    int otherPort = address.getPort() ^ 1;
    RdmaEndpoint nobody =
        new RdmaEndpoint(new InetSocketAddress(address.getAddress(), otherPort), new UUID(1, 2));
    assertFails(Kind.DISCONNECTED, "no node listens", () -> nobody.connect(gold::expose, TIMEOUT));
  }

  @Test
  void aNodeThatDoesNotAnswerCostsOnlyTheTimeout() {
    RdmaEndpoint endpoint = gold.admit().endpoint();
    // Holding the listener's monitor stalls its thread.
    synchronized (listener) {
      assertFails(
          Kind.TIMEOUT,
          "within 300 ms",
          () -> endpoint.connect(gold::expose, Duration.ofMillis(300)));
    }
  }

  @Test
  void aPeerThatFallsSilentCostsOnlyTheTimeoutAndTheQueueStaysFailed() throws IOException {
    RdmaGrant grant = gold.admit();
    try (Verbs verbs = grant.endpoint().connect(gold::expose, Duration.ofSeconds(2))) {
      synchronized (listener) {
        // With no disconnect, this is what a cut link looks like from the other end.
        grant.connections.iterator().next().destroyQP();
      }
      verbs.read(0, 8);
      assertFails(Kind.TIMEOUT, "did not answer over RDMA within 2,000 ms", verbs::await);
      assertFails(Kind.TIMEOUT, "did not answer", () -> verbs.writeLong(0, 1));
    }
  }

  @Test
  void aSessionsQueuePairsAreBoundedAndAClosedOneMakesRoom() {
    RdmaEndpoint endpoint = listener.admit(gold, 1).endpoint();
    List<Verbs> open = new ArrayList<>(List.of(endpoint.connect(gold::expose, TIMEOUT)));
    assertFails(Kind.DISCONNECTED, "queue pairs", () -> endpoint.connect(gold::expose, TIMEOUT));
    open.remove(0).close();
    for (int attempt = 0; open.isEmpty() && attempt < 1000; attempt++) {
      try {
        open.add(endpoint.connect(gold::expose, TIMEOUT));
      } catch (FabricException e) {
        assertThat(e).hasMessageContaining("queue pairs");
      }
    }
    assertThat(open).hasSize(1).allSatisfy(Verbs::close);
  }

  @Test
  void theLoopbackAddressHasNoDevice() {
    assertFails(
        Kind.UNAVAILABLE,
        "no RDMA device has the address 127.0.0.1",
        () -> RdmaListener.bind(InetAddress.getLoopbackAddress()));
  }

  @Test
  void softRoceDoesNotClaimGlobalAtomics() {
    boolean soft =
        RdmaHost.system().devices().stream()
            .anyMatch(it -> it.name().equals(listener.deviceName()) && it.netdev().isPresent());
    assertThat(listener.deviceName()).isNotBlank();
    assertThat(soft && listener.atomicsAreGlobal()).isFalse();
  }
}
