package dev.haechi.fabric.rdma;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.sun.management.ThreadMXBean;
import dev.haechi.fabric.FabricException;
import dev.haechi.fabric.Verbs;
import dev.haechi.fabric.VerbsConformance;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

@NeedsDevice
class QueuePairVerbsTest extends VerbsConformance {
  @AutoClose private final RdmaListener listener = Listeners.onThisHost();
  private final RdmaDomain domain = listener.newDomain(regions);
  private final RdmaGrant grant = domain.admit();

  @Override
  protected Verbs open() {
    return grant.endpoint().connect(domain::expose, Listeners.TIMEOUT);
  }

  @Test
  void aRecordAndItsCasAreTwoRequestsBehindOneDoorbell() {
    verbs.writeLong(BASE + 64, 1);
    verbs.write(BASE + 72, new byte[20], 0, 20);
    verbs.write(BASE + 92, new byte[4096], 0, 4096);
    verbs.writeByte(BASE + 4188, (byte) 1);
    verbs.compareAndSwap(BASE, 0, 64);
    verbs.await();
    assertThat(((QueuePairVerbs) verbs).workRequests()).isEqualTo(2);
    assertThat(((QueuePairVerbs) verbs).doorbells()).isEqualTo(1);
  }

  @Test
  void theSteadyStateAllocatesNothing() {
    ThreadMXBean threads = (ThreadMXBean) ManagementFactory.getThreadMXBean();
    byte[] value = new byte[4096];
    long least = Long.MAX_VALUE;
    // The first rounds link call sites, and the compiler may deoptimize in any one of the others.
    for (int round = 0; round < 5; round++) {
      long before = threads.getCurrentThreadAllocatedBytes();
      for (int i = 0; i < 100; i++) {
        verbs.write(BASE + 64, value, 0, value.length);
        verbs.writeLong(BASE + 8, i);
        long ticket = verbs.fetchAndAdd(BASE, 1);
        long view = verbs.read(BASE + 64, value.length);
        verbs.await();
        verbs.previous(ticket);
        verbs.copy(view, value, 0, value.length);
        verbs.release();
      }
      least = Math.min(least, threads.getCurrentThreadAllocatedBytes() - before);
    }
    assertThat(least).isZero();
  }

  @Test
  void theRoomOfALargeValueIsUnpinnedOnceItGoesUnused() throws IOException {
    domain.expose(REGION);
    long before = pinnedKib();
    verbs.read(BASE, REGION_BYTES);
    verbs.await();
    assertThat(pinnedKib() - before).isGreaterThanOrEqualTo(REGION_BYTES / 1024);
    for (int i = 0; i <= Staging.IDLE_RESETS; i++) {
      verbs.release();
    }
    assertThat(pinnedKib()).isEqualTo(before);
  }

  @Test
  void closingEverythingUnpinsEverything() throws Exception {
    verbs.close();
    long before = pinnedKib();
    Verbs queue = another();
    queue.read(BASE, REGION_BYTES);
    queue.await();
    assertThat(pinnedKib()).isGreaterThan(before);
    queue.close();
    listener.close();
    assertThat(pinnedKib()).isEqualTo(before);
  }

  @Test
  void closingUnderAnotherThreadsVerbsFailsThemAndNothingElse() throws Exception {
    for (int attempt = 0; attempt < 10; attempt++) {
      Verbs queue = another();
      CountDownLatch running = new CountDownLatch(3);
      CompletableFuture<?> user =
          CompletableFuture.runAsync(
              () -> {
                while (true) {
                  queue.read(BASE, 100_000);
                  queue.await();
                  queue.release();
                  running.countDown();
                }
              });
      running.await();
      queue.close();
      assertThatThrownBy(user::get).hasCauseInstanceOf(FabricException.class);
    }
  }

  private static long pinnedKib() throws IOException {
    return Files.readAllLines(Path.of("/proc/self/status")).stream()
        .filter(line -> line.startsWith("VmPin:"))
        .mapToLong(line -> Long.parseLong(line.replaceAll("\\D", "")))
        .sum();
  }
}
