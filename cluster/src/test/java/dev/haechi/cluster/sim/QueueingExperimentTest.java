package dev.haechi.cluster.sim;

import static org.assertj.core.api.Assertions.assertThat;

import dev.haechi.cluster.allocation.RateAllocator;
import dev.haechi.cluster.sim.QueueingExperiment.Signal;
import java.util.Arrays;
import org.junit.jupiter.api.Test;

class QueueingExperimentTest {
  private static final ZipfCluster PAPER = new ZipfCluster(64, 10_000, 20_000, 1.5);

  @Test
  void experiment1AsPublishedKeepsNearlyEveryReservationWhileDemandMoves() {
    assertThat(percentServed(Signal.QUEUE_LENGTH, 5)).isGreaterThanOrEqualTo(99.5);
  }

  @Test
  void experiment1NeedsNoQueueLengthsAtTheControllersOwnPace() {
    assertThat(percentServed(Signal.WAITING_ONLY, RateAllocator.ROUNDS_PER_PERIOD))
        .isGreaterThanOrEqualTo(99.5);
  }

  @Test
  void experiment1FailsIfTokensDoNotFollowDemand() {
    assertThat(percentServed(Signal.QUEUE_LENGTH, 1)).isLessThan(99.5);
  }

  private static double percentServed(Signal signal, int rounds) {
    double[] got = new QueueingExperiment(PAPER, signal, 1).run(rounds);
    double percent = 100.0 * Arrays.stream(got).filter(part -> part >= 0.95).count() / got.length;
    System.out.printf("%s, %d rounds: %.2f%% of tenants got 95%%%n", signal, rounds, percent);
    return percent;
  }
}
