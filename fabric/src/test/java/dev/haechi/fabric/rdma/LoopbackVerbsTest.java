package dev.haechi.fabric.rdma;

import static org.assertj.core.api.Assertions.assertThat;

import dev.haechi.fabric.Verbs;
import dev.haechi.fabric.VerbsConformance;
import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

@NeedsDevice
class LoopbackVerbsTest extends VerbsConformance {
  @AutoClose private final RdmaListener listener = Listeners.onThisHost();
  private final RdmaDomain domain = listener.newDomain(regions);

  @Override
  protected Verbs open() {
    return domain.loopback(Listeners.TIMEOUT);
  }

  @Test
  void onlyAtomicsGoThroughTheDevice() {
    verbs.writeLong(BASE, 1);
    long view = verbs.read(BASE, 8);
    verbs.await();
    assertThat(verbs.roundTrips()).isZero();
    verbs.fetchAndAdd(BASE, 1);
    verbs.await();
    assertThat(verbs.roundTrips()).isEqualTo(1);
    assertThat(verbs.getLong(view)).isEqualTo(2);
  }

  @Test
  void aStoreDoesNotOvertakeAnEarlierAtomic() {
    long ticket = verbs.fetchAndAdd(BASE, 5);
    verbs.writeLong(BASE, 100);
    verbs.await();
    assertThat(verbs.previous(ticket)).isZero();
    assertThat(regions.at(BASE).getLong(0)).isEqualTo(100);
  }

  @Test
  void localAndRemoteAtomicsOnOneWordLoseNoUpdateAcrossDomains() throws Exception {
    RdmaDomain other = listener.newDomain(regions);
    try (Verbs remote = other.admit().endpoint().connect(other::expose, Listeners.TIMEOUT)) {
      assertNoUpdateIsLost(List.of(verbs, remote));
    }
  }
}
