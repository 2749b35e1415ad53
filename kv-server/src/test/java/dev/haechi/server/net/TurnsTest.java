package dev.haechi.server.net;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

/** On a virtual clock, where a token of work takes a microsecond. */
class TurnsTest {
  private final Turns turns = new Turns(0);
  private final List<Peer> served = new ArrayList<>();
  private long nowNs;

  @Test
  void tenantsShareTheLoopByCostWhateverTheirConnectionsAndSizes() {
    Tenant few = new Tenant("few", 1, 0);
    Tenant many = new Tenant("many", 1, 0);
    new Peer(few, 1, true).arrive();
    for (int i = 0; i < 12; i++) {
      new Peer(many, Turns.TURN_TOKENS, true).arrive();
    }
    run(200_000_000);
    assertThat(timeOf(few)).isCloseTo(timeOf(many), withinPercentage(1));
  }

  @Test
  void weightsDivideIt() {
    Tenant light = new Tenant("light", 1, 0);
    Tenant heavy = new Tenant("heavy", 4, 0);
    new Peer(light, 10, true).arrive();
    new Peer(heavy, 50, true).arrive();
    run(200_000_000);
    assertThat(timeOf(heavy)).isCloseTo(4 * timeOf(light), withinPercentage(1));
  }

  @Test
  void aTenantThatWasIdleWaitsForOneTurnAndHasSavedNothingUp() {
    Tenant busy = new Tenant("busy", 1, 0);
    Tenant late = new Tenant("late", 1, 0);
    Peer latecomer = new Peer(late, 10, true);
    for (int i = 0; i < 30; i++) {
      new Peer(busy, Turns.TURN_TOKENS, true).arrive();
    }
    run(100_000_000);
    served.clear();
    latecomer.arrive();
    run(10_000_000);
    assertThat(served.indexOf(latecomer)).isBetween(0, 1);
    assertThat(timeOf(late)).isCloseTo(timeOf(busy), withinPercentage(5));
  }

  @Test
  void workWithinAReservationGoesFirstAndWorkBeyondItDoesNot() {
    Tenant gold = new Tenant("gold", 0.001, 20_000);
    for (int i = 0; i < 10; i++) {
      new Peer(new Tenant("noisy" + i, 1, 0), Turns.TURN_TOKENS, true).arrive();
    }
    Peer paced = new Peer(gold, 1, false);
    for (int call = 0; call < 100; call++) {
      served.clear();
      paced.arrive();
      run(100_000);
      assertThat(served).first().isSameAs(paced);
    }
    served.clear();
    new Peer(gold, 10, true).arrive();
    run(1_000_000_000);
    assertThat(served.stream().filter(peer -> peer.tenant == gold).count() * 10)
        .isBetween(20_000L, 22_000L);
  }

  @Test
  void aReservationBeyondWhatTheLoopCanDoLeavesOthersSomething() {
    Tenant other = new Tenant("other", 1, 0);
    new Peer(new Tenant("greedy", 1, 50_000_000), Turns.TURN_TOKENS, true).arrive();
    new Peer(other, Turns.TURN_TOKENS, true).arrive();
    run(100_000_000);
    assertThat(timeOf(other))
        .isCloseTo(nowNs / (Turns.MOST_RESERVED_IN_A_ROW + 1), withinPercentage(2));
  }

  @Test
  void theLoopIsToldOfALongTurn() {
    Tenant tenant = new Tenant("tenant", 1, 0);
    new Peer(tenant, 15, false).arrive();
    assertThat(turns.serve(nowNs, 0)).isFalse();
    new Peer(tenant, 16, false).arrive();
    assertThat(turns.serve(nowNs, 0)).isTrue();
  }

  private void run(long forNs) {
    for (long untilNs = nowNs + forNs; nowNs < untilNs; ) {
      turns.serve(nowNs, 0);
    }
  }

  private long timeOf(Tenant tenant) {
    return served.stream().filter(peer -> peer.tenant == tenant).mapToLong(Peer::turnNs).sum();
  }

  private record Tenant(String name, double weight, long reservation) implements Turns.Party {}

  private final class Peer implements Turns.Taker {
    final Tenant tenant;
    final Turns.Share share;
    final int tokens;
    final boolean backlogged;

    Peer(Tenant tenant, int tokens, boolean backlogged) {
      this.tenant = tenant;
      this.share = turns.join(tenant);
      this.tokens = tokens;
      this.backlogged = backlogged;
    }

    void arrive() {
      turns.add(this, share);
    }

    long turnNs() {
      return 1000L * (tokens + Turns.TURN_OVERHEAD);
    }

    @Override
    public int takeTurn() {
      served.add(this);
      nowNs += turnNs();
      if (backlogged) {
        arrive();
      }
      return tokens;
    }
  }
}
