package dev.haechi.qos.engine;

import static dev.haechi.protocol.qos.Cost.TOKEN;
import static org.assertj.core.api.Assertions.assertThat;

import dev.haechi.fabric.Regions;
import dev.haechi.fabric.SharedMemoryVerbs;
import dev.haechi.fabric.Verbs;
import dev.haechi.protocol.QosMode;
import dev.haechi.protocol.qos.ClientPage;
import dev.haechi.protocol.qos.PeriodTokens;
import dev.haechi.protocol.qos.QosTerms;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The engine against a monitor that is played by hand, on a virtual clock. */
@Timeout(60)
class QosEngineTest {
  private static final long MS = 1_000_000;
  private static final int CALLS = 1000;
  private static final long HOUR = 3_600_000 * MS;

  private final ByteBuffer memory = ByteBuffer.allocateDirect(1024).alignedSlice(64);
  private final Verbs verbs = new SharedMemoryVerbs(new Regions(region -> memory));
  private final AtomicLong clock = new AtomicLong();
  private final AtomicInteger clockReads = new AtomicInteger();
  private final AtomicInteger rings = new AtomicInteger();

  @Test
  void itSpendsExactlyWhatWasGrantedAndSeldomReadsTheClock() {
    verbs.writeLong(ClientPage.GRANTED, 100_000 * TOKEN);
    QosEngine engine = engine(QosMode.ADAPTIVE);
    assertThat(drain(engine.newWallet())).isEqualTo(100_000);
    assertThat(clockReads.get()).isLessThan(50);
    engine.close();
    assertThat(word(ClientPage.SPENT)).isEqualTo(100_000 * TOKEN);
  }

  @Test
  void aDebtIsRepaidBeforeTheNextOperationAndTheRefusalSaysWhen() {
    verbs.writeLong(ClientPage.GRANTED, TOKEN);
    verbs.writeLong(ClientPage.RATE, 100 * TOKEN);
    QosEngine engine = engine(QosMode.ADAPTIVE);
    Wallet wallet = engine.newWallet();
    assertThat(wallet.tryTake(TOKEN)).isTrue();
    wallet.charge(200 * TOKEN);
    assertThat(engine.newWallet().take(TOKEN, 0)).isBetween(1900 * MS, 2100 * MS);
    verbs.writeLong(ClientPage.GRANTED, 204 * TOKEN);
    beat(0);
    assertThat(drain(wallet)).isEqualTo(3);
  }

  @Test
  void anUnusedWalletIsEmptiedAndTheEngineGoesIdle() {
    verbs.writeLong(ClientPage.GRANTED, 1000 * TOKEN);
    QosEngine engine = engine(QosMode.ADAPTIVE);
    Wallet first = engine.newWallet();
    for (int i = 0; i < 600; i++) {
      first.tryTake(TOKEN);
    }
    first.done();
    int polls = 0;
    do {
      beat(0);
    } while (engine.poll() != QosEngine.IDLE && ++polls < 100);
    assertThat(polls).isLessThan(100);
    assertThat(word(ClientPage.CLAIMED)).isEqualTo(600 * TOKEN);
    assertThat(drain(engine.newWallet())).isEqualTo(400);
  }

  @Test
  void itRingsOnceWhenItFindsItselfDormant() {
    verbs.writeLong(ClientPage.GRANTED, 1000 * TOKEN);
    QosEngine engine = engine(QosMode.ADAPTIVE);
    beat(ClientPage.DORMANT);
    drain(engine.newWallet());
    assertThat(rings).hasValue(1);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void onlyAThreadThatIsAtWorkOnAMappingIsReportedAsBusy(boolean mapped) {
    verbs.writeLong(ClientPage.GRANTED, 100_000 * TOKEN);
    QosEngine engine = engine(QosMode.ADAPTIVE);
    Wallet wallet = mapped ? engine.newGatedWallet(HOUR) : engine.newWallet();
    spend(wallet);
    wallet.done();
    engine.poll();
    assertThat(ClientPage.has(word(ClientPage.STATE), ClientPage.BUSY)).isEqualTo(mapped);
    engine.poll();
    assertThat(word(ClientPage.STATE) & ClientPage.BUSY).isZero();
  }

  /** The paper's Example 1: a reservation of 50, at 0.6 s. */
  @ParameterizedTest
  @CsvSource({"20, 20", "40, 10", "50, 0"})
  void unusedReservationDecaysInThePapersMode(int demand, int residual) {
    verbs.writeLong(ClientPage.RESERVED, PeriodTokens.of(1, 50));
    verbs.writeLong(ClientPage.ALLOWED, PeriodTokens.of(1, PeriodTokens.MAX));
    verbs.writeLong(ClientPage.LEFT_NS, 1000 * MS);
    QosEngine engine = engine(QosMode.PAPER);
    Wallet wallet = engine.newWallet();
    for (int i = 0; i < demand; i++) {
      clock.addAndGet(3 * MS);
      beat(0);
      assertThat(wallet.tryTake(TOKEN)).isTrue();
    }
    clock.set(600 * MS);
    verbs.writeLong(ClientPage.LEFT_NS, 400 * MS);
    beat(0);
    assertThat(drain(wallet)).isEqualTo(residual);
  }

  @Test
  void everyWaiterIsWokenHoweverLongItWaited() throws Exception {
    QosEngine engine = engine(QosMode.ADAPTIVE);
    List<FutureTask<Long>> waiters = List.of(waiter(engine), waiter(engine), waiter(engine));
    for (int i = 0; i < 100; i++) {
      beat(0);
      engine.poll();
    }
    verbs.writeLong(ClientPage.GRANTED, 3 * TOKEN);
    beat(0);
    List<Long> results = new ArrayList<>();
    for (FutureTask<Long> waiter : waiters) {
      results.add(waiter.get());
    }
    assertThat(results).containsExactly(0L, 0L, 0L);
  }

  @Test
  void closingOrAnInterruptEndsAWait() throws Exception {
    QosEngine engine = engine(QosMode.ADAPTIVE);
    Thread.currentThread().interrupt();
    assertThat(engine.newWallet().take(TOKEN, HOUR)).isPositive();
    assertThat(Thread.interrupted()).isTrue();
    FutureTask<Long> waiter = waiter(engine);
    engine.close();
    assertThat(waiter.get()).isPositive();
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aBusyThreadBeyondTheCpusIsParkedUntilItsTenantIsAloneOrTheEngineCloses(boolean closes)
      throws Exception {
    QosEngine engine = engine(QosMode.ADAPTIVE);
    verbs.writeLong(ClientPage.GRANTED, Long.MAX_VALUE / 4);
    beat(ClientPage.SHARED);
    int cpus = Runtime.getRuntime().availableProcessors();
    CountDownLatch inside = new CountDownLatch(cpus);
    FutureTask<Integer> extra = new FutureTask<>(() -> spend(engine.newGatedWallet(HOUR)));
    try {
      for (int i = 0; i < cpus; i++) {
        start(
            () -> {
              spend(engine.newGatedWallet(HOUR));
              inside.countDown();
              while (!extra.isDone()) {
                Thread.yield();
              }
            });
      }
      assertThat(inside.await(1, TimeUnit.MINUTES)).isTrue();
      assertThat(spend(engine.newWallet())).as("a wallet that is not gated").isEqualTo(CALLS);
      Thread thread = start(extra);
      while (!extra.isDone() && thread.getState() != Thread.State.TIMED_WAITING) {
        Thread.sleep(1);
      }
      engine.poll();
      assertThat(extra).isNotDone();
      beat(0);
      if (closes) {
        engine.close();
      } else {
        engine.poll();
      }
      assertThat(extra.get(1, TimeUnit.MINUTES) == CALLS).isEqualTo(!closes);
    } finally {
      extra.cancel(true);
    }
  }

  private static int spend(Wallet wallet) {
    int taken = 0;
    while (taken < CALLS && wallet.tryTake(TOKEN)) {
      taken++;
    }
    return taken;
  }

  private static Thread start(Runnable task) {
    Thread thread = new Thread(task);
    thread.setDaemon(true);
    thread.start();
    return thread;
  }

  /** Starts a thread that waits for a token, and returns once it is parked. */
  private static FutureTask<Long> waiter(QosEngine engine) throws InterruptedException {
    Wallet wallet = engine.newWallet();
    FutureTask<Long> task = new FutureTask<>(() -> wallet.take(TOKEN, HOUR));
    Thread thread = start(task);
    while (thread.getState() != Thread.State.TIMED_WAITING) {
      Thread.sleep(1);
    }
    return task;
  }

  private static int drain(Wallet wallet) {
    int taken = 0;
    while (wallet.tryTake(TOKEN)) {
      taken++;
    }
    return taken;
  }

  private void beat(int flags) {
    verbs.writeLong(ClientPage.HEARTBEAT, ClientPage.counted(clock.get() + 1, flags));
    clock.addAndGet(MS);
  }

  private long word(int offset) {
    return verbs.getLong(verbs.read(offset, Long.BYTES));
  }

  private QosEngine engine(QosMode mode) {
    return new QosEngine(
        new QosTerms(mode, 1000 * MS, TOKEN, 0, ClientPage.BYTES),
        verbs,
        () -> {
          clockReads.incrementAndGet();
          return clock.get();
        },
        rings::incrementAndGet,
        () -> {});
  }
}
