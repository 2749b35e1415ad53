package dev.haechi.qos.monitor;

import static org.assertj.core.api.Assertions.assertThat;

import dev.haechi.fabric.Regions;
import dev.haechi.fabric.SharedMemoryVerbs;
import dev.haechi.fabric.Verbs;
import dev.haechi.protocol.QosMode;
import dev.haechi.protocol.qos.ClientPage;
import dev.haechi.protocol.qos.Cost;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The monitor against engines that are played by hand. */
class QosMonitorTest {
  private static final long MS = 1_000_000;
  private static final long FIRST = ClientPage.BYTES;
  private static final long SECOND = 2 * ClientPage.BYTES;

  private final ByteBuffer memory = ByteBuffer.allocateDirect(4096).alignedSlice(64);
  private final Verbs verbs = new SharedMemoryVerbs(new Regions(region -> memory));

  @Test
  void aRefusalNamesItsRuleAndAnOfferThatFits() {
    QosMonitor monitor = monitor(MonitorSettings.AUTO);
    monitor.impose(reserving("a", 0));
    assertThat(monitor.check(reserving("a", 900_000))).isEmpty();
    monitor.attach(1, "a", FIRST, 0);
    assertThat(monitor.admit(reserving("a", 500_000)))
        .contains(new Refusal(Refusal.Rule.LOCAL, "a", 500_000, 400_000, 400_000));
    monitor.attach(2, "a", SECOND, 0);
    assertThat(monitor.check(reserving("a", 800_000))).isEmpty();
    assertThat(monitor.check(reserving("a", 800_001))).isPresent();
    assertThat(monitor.admit(reserving("a", 400_000))).isEmpty();
    assertThat(monitor.admit(reserving("b", 400_000))).isEmpty();
    Refusal refusal = monitor.admit(reserving("c", 300_000)).orElseThrow();
    assertThat(refusal.message()).contains("300,000", "only 200,000 of 1,000,000");
    assertThat(monitor.check(reserving("c", refusal.offer()))).isEmpty();
    assertThat(monitor.status(0).tenants()).containsOnlyKeys("a", "b");
  }

  @Test
  void onlyAConfiguredCapacityRefusesANodesOwnConfiguration() {
    assertThat(monitor(MonitorSettings.AUTO).configure(reserving("a", 9_000_000))).isEmpty();
    assertThat(monitor(1000).configure(reserving("a", 1001))).isPresent();
  }

  @Test
  void anIdleMonitorSleepsUntilTheDoorbellRings() {
    QosMonitor monitor = monitor(1000);
    monitor.impose(reserving("a", 100));
    monitor.attach(1, "a", FIRST, 0);
    long nowNs = 0;
    while (nowNs < 1000 * MS) {
      nowNs += monitor.doWork(nowNs);
    }
    assertThat(monitor.doWork(nowNs)).isEqualTo(100 * MS);
    assertThat(ClientPage.has(word(FIRST + ClientPage.HEARTBEAT), ClientPage.DORMANT)).isTrue();
    monitor.wake(1, nowNs);
    assertThat(monitor.doWork(nowNs)).isLessThanOrEqualTo(5 * MS);
  }

  @Test
  void aClientThatIgnoresItsTokensIsNamedAndAnHonestOneIsNot() {
    QosMonitor monitor = contended(100_000);
    List<Long> named = new ArrayList<>();
    for (long tick = 1; tick <= 5000; tick++) {
      monitor.doWork(tick * MS);
      named.addAll(monitor.overspenders());
      report(FIRST, tick, word(FIRST + ClientPage.GRANTED));
      report(SECOND, tick, tick * 500 * Cost.TOKEN);
    }
    assertThat(named).containsExactly(2L);
  }

  @ParameterizedTest
  @ValueSource(longs = {100_000, MonitorSettings.AUTO})
  void scribblingOnOnePageDoesNotCostAnotherTenantItsReservation(long capacity) {
    QosMonitor monitor = contended(capacity);
    SplittableRandom random = new SplittableRandom(7);
    long[] extremes = {0, -1, Long.MIN_VALUE, Long.MAX_VALUE};
    for (long tick = 1; tick <= 5000; tick++) {
      monitor.doWork(tick * MS);
      long fastest = word(FIRST + ClientPage.SPENT) + 400 * Cost.TOKEN;
      report(FIRST, tick, Math.min(fastest, word(FIRST + ClientPage.GRANTED)));
      for (int offset = 0; offset < ClientPage.BYTES; offset += Long.BYTES) {
        long value = random.nextLong() >> random.nextInt(64);
        verbs.writeLong(
            SECOND + offset, random.nextInt(8) == 0 ? extremes[random.nextInt(4)] : value);
      }
    }
    assertThat(monitor.completed("honest")).isGreaterThan((long) (0.995 * 5 * 60_000));
    assertThat(monitor.status(5000 * MS).tenants().get("honest").missedPeriods()).isZero();
  }

  @Test
  void aClientWithLargeOperationsGetsNoMoreThanItsTenantsOtherClient() {
    QosMonitor monitor = monitor(100_000);
    monitor.impose(reserving("both", 0));
    monitor.attach(1, "both", FIRST, 0);
    monitor.attach(2, "both", SECOND, 0);
    long large = 0;
    for (long tick = 1; tick <= 2000; tick++) {
      monitor.doWork(tick * MS);
      large += word(SECOND + ClientPage.GRANTED) > large ? 256 * Cost.TOKEN : 0;
      report(FIRST, tick, word(FIRST + ClientPage.GRANTED));
      report(SECOND, tick, large);
    }
    assertThat((double) large / word(FIRST + ClientPage.SPENT)).isBetween(0.95, 1.05);
  }

  @Test
  void othersAreToldToLeaveACpuToATenantThatLags() {
    QosMonitor monitor = contended(100_000);
    for (long tick = 1; tick <= 30; tick++) {
      monitor.doWork(tick * MS);
      verbs.writeLong(FIRST + ClientPage.STATE, ClientPage.counted(tick, ClientPage.BACKLOGGED));
      report(SECOND, tick, word(SECOND + ClientPage.GRANTED));
    }
    int both = ClientPage.SHARED | ClientPage.LEAVE_A_CPU;
    assertThat(word(FIRST + ClientPage.HEARTBEAT) & both).isEqualTo(ClientPage.SHARED);
    assertThat(word(SECOND + ClientPage.HEARTBEAT) & both).isEqualTo(both);
  }

  @ParameterizedTest
  @CsvSource({"true, false, true", "true, true, false", "false, false, false"})
  void andToOneThatHasTokensAndKeepsACpuBusy(boolean busy, boolean waiting, boolean leaves) {
    QosMonitor monitor = contended(100_000);
    int flags = (busy ? ClientPage.BUSY : 0) | (waiting ? ClientPage.WAITING : 0);
    for (long tick = 1; tick <= 30; tick++) {
      report(FIRST, tick, word(FIRST + ClientPage.GRANTED));
      verbs.writeLong(
          SECOND + ClientPage.STATE, ClientPage.counted(tick, ClientPage.BACKLOGGED | flags));
      monitor.doWork(tick * MS);
    }
    assertThat(ClientPage.has(word(FIRST + ClientPage.HEARTBEAT), ClientPage.LEAVE_A_CPU))
        .isEqualTo(leaves);
    assertThat(word(SECOND + ClientPage.HEARTBEAT) & ClientPage.LEAVE_A_CPU).isZero();
  }

  @ParameterizedTest
  @ValueSource(longs = {1000, 1990})
  void aStallOfTheWholeHostCostsAServiceNoPeriod(long untilMs) {
    QosMonitor monitor = contended(100_000);
    for (long tick = 1; tick <= 3000; tick = tick == 10 ? untilMs : tick + 1) {
      int flags = tick >= untilMs && tick < untilMs + 20 ? ClientPage.BACKLOGGED : 0;
      verbs.writeLong(FIRST + ClientPage.SPENT, tick * Cost.TOKEN);
      verbs.writeLong(FIRST + ClientPage.STATE, ClientPage.counted(tick, flags));
      monitor.doWork(tick * MS);
    }
    assertThat(monitor.lastStatus().tenants().get("honest").missedPeriods()).isZero();
  }

  private QosMonitor contended(long capacity) {
    QosMonitor monitor = monitor(capacity);
    monitor.impose(reserving("honest", 60_000));
    monitor.impose(reserving("rogue", 0));
    monitor.attach(1, "honest", FIRST, 0);
    monitor.attach(2, "rogue", SECOND, 0);
    return monitor;
  }

  private void report(long page, long count, long spent) {
    verbs.writeLong(page + ClientPage.CLAIMED, spent);
    verbs.writeLong(page + ClientPage.SPENT, spent);
    verbs.writeLong(
        page + ClientPage.STATE,
        ClientPage.counted(count, ClientPage.BACKLOGGED | ClientPage.WAITING));
  }

  private long word(long address) {
    return Client.read(verbs, address);
  }

  private QosMonitor monitor(long capacity) {
    CapacityProfile profile = CapacityProfile.of(1_000_000, 400_000);
    return new QosMonitor(
        new MonitorSettings(QosMode.ADAPTIVE, 1000 * MS, capacity, 1, profile), verbs, 0, 0);
  }

  private static TenantPolicy reserving(String name, long reservation) {
    return new TenantPolicy(name, reservation, TenantPolicy.NO_LIMIT, 1);
  }
}
