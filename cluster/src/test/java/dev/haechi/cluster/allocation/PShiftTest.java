package dev.haechi.cluster.allocation;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Arrays;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import org.jgrapht.alg.flow.PushRelabelMFImpl;
import org.jgrapht.graph.DefaultWeightedEdge;
import org.jgrapht.graph.SimpleDirectedWeightedGraph;
import org.junit.jupiter.api.Test;

class PShiftTest {
  private static final long[][] TABLE_I = {{150, 50}, {50, 50}};
  private static final long[][] TABLE_II = {{150, 0, 50}, {50, 150, 0}, {0, 50, 50}};

  @Test
  void example1LosesTokensWhenTheyOnlyFollowDemand() {
    PShift shift = new PShift(new long[] {100, 100}, TABLE_I);
    shift.spread(new long[] {100, 100}, TABLE_I);

    assertThat(shift.tokensOn(0)).containsExactly(75, 50);
    assertThat(shift.tokensOn(1)).containsExactly(25, 50);
    assertThat(usable(shift, 100, 100)).isEqualTo(175);
  }

  @Test
  void example2MeetsBothReservationsByADirectTransfer() {
    PShift shift = new PShift(new long[] {100, 100}, TABLE_I);
    shift.place(new long[] {100, 100}, TABLE_I);

    assertThat(shift.tokensOn(0)).containsExactly(50, 50);
    assertThat(shift.tokensOn(1)).containsExactly(50, 50);
    assertThat(usable(shift, 100, 100)).isEqualTo(200);
  }

  @Test
  void example3MeetsAllReservationsThroughABroker() {
    PShift shift = new PShift(new long[] {100, 100, 100}, TABLE_II);
    shift.spread(new long[] {100, 100, 100}, TABLE_II);
    assertThat(usable(shift, 100, 100, 100)).isEqualTo(275);

    shift.shift();

    assertThat(shift.tokensOn(0)).containsExactly(50, 0, 50);
    assertThat(shift.tokensOn(1)).containsExactly(50, 50, 0);
    assertThat(shift.tokensOn(2)).containsExactly(0, 50, 50);
    assertThat(usable(shift, 100, 100, 100)).isEqualTo(300);
  }

  @Test
  void reachesTheMaximumFlowOnRandomCases() {
    int neededShifting = 0;
    for (int seed = 0; seed < 1000; seed++) {
      Case given = Case.draw(new SplittableRandom(seed));
      PShift unshifted = new PShift(given.capacity, given.demand);
      unshifted.spread(given.tokens, given.demand);
      PShift shift = new PShift(given.capacity, given.demand);
      shift.place(given.tokens, given.demand);

      assertThat(usable(shift, given.capacity))
          .as("seed %d", seed)
          .isEqualTo(given.maxFlow(given.tokens));
      given.checkBounds(shift, given.tokens, seed);
      neededShifting += usable(unshifted, given.capacity) < usable(shift, given.capacity) ? 1 : 0;
    }
    assertThat(neededShifting).isGreaterThan(500);
  }

  @Test
  void laterTokensReachTheMaximumFlowAndDisplaceNoEarlierOne() {
    for (int seed = 0; seed < 500; seed++) {
      SplittableRandom random = new SplittableRandom(seed);
      Case given = Case.draw(random);
      PShift shift = new PShift(given.capacity, given.demand);
      shift.place(Arrays.stream(given.tokens).map(n -> n / 2).toArray(), given.demand);
      long[] first = given.placed(shift);
      long[] more = Arrays.stream(given.tokens).map(n -> random.nextLong(n + 1)).toArray();
      long[] both = new long[first.length];
      Arrays.setAll(both, tenant -> first[tenant] + more[tenant]);

      shift.place(more, new long[given.capacity.length][first.length]);

      assertThat(usable(shift, given.capacity)).as("seed %d", seed).isEqualTo(given.maxFlow(both));
      given.checkBounds(shift, both, seed);
      long[] after = given.placed(shift);
      for (int tenant = 0; tenant < first.length; tenant++) {
        assertThat(after[tenant]).as("seed %d", seed).isGreaterThanOrEqualTo(first[tenant]);
      }
    }
  }

  /** How many of the tokens the nodes can consume: the paper's effective system capacity. */
  private static long usable(PShift shift, long... capacity) {
    return IntStream.range(0, capacity.length)
        .mapToLong(node -> Math.min(capacity[node], Arrays.stream(shift.tokensOn(node)).sum()))
        .sum();
  }

  private record Case(long[] capacity, long[][] demand, long[] tokens) {
    /** Few nodes for each tenant and about as many tokens as capacity make for long paths. */
    static Case draw(SplittableRandom random) {
      int nodes = random.nextInt(1, 25);
      int tenants = random.nextInt(1, 140);
      long scale = random.nextBoolean() ? 10 : 1_000_000;
      long[][] demand = new long[nodes][tenants];
      long[] tokens = random.longs(tenants, 0, scale).toArray();
      for (int tenant = 0; tenant < tenants; tenant++) {
        int first = random.nextInt(nodes);
        for (int active = random.nextInt(5); active > 0; active--) {
          demand[(first + random.nextInt(3)) % nodes][tenant] = random.nextLong(scale);
        }
      }
      long mean = Arrays.stream(tokens).sum() / nodes;
      return new Case(random.longs(nodes, 0, mean * 3 / 2 + 2).toArray(), demand, tokens);
    }

    long[] placed(PShift shift) {
      long[] sums = new long[tokens.length];
      for (int node = 0; node < capacity.length; node++) {
        for (int tenant = 0; tenant < sums.length; tenant++) {
          sums[tenant] += shift.tokensOn(node)[tenant];
        }
      }
      return sums;
    }

    void checkBounds(PShift shift, long[] offered, int seed) {
      long[] placed = placed(shift);
      boolean within = Arrays.stream(placed).sum() == usable(shift, capacity);
      for (int node = 0; node < capacity.length; node++) {
        long[] held = shift.tokensOn(node);
        within &= Arrays.stream(held).sum() <= capacity[node];
        for (int tenant = 0; tenant < held.length; tenant++) {
          within &= held[tenant] >= 0 && held[tenant] <= demand[node][tenant];
          within &= placed[tenant] <= offered[tenant];
        }
      }
      assertThat(within).as("within demand, capacity and offer; seed %d", seed).isTrue();
    }

    long maxFlow(long[] offered) {
      var graph =
          new SimpleDirectedWeightedGraph<String, DefaultWeightedEdge>(DefaultWeightedEdge.class);
      for (int node = 0; node < capacity.length; node++) {
        connect(graph, "node" + node, "sink", capacity[node]);
      }
      for (int tenant = 0; tenant < offered.length; tenant++) {
        connect(graph, "source", "tenant" + tenant, offered[tenant]);
        for (int node = 0; node < capacity.length; node++) {
          if (demand[node][tenant] > 0) {
            connect(graph, "tenant" + tenant, "node" + node, demand[node][tenant]);
          }
        }
      }
      return Math.round(new PushRelabelMFImpl<>(graph).getMaximumFlowValue("source", "sink"));
    }

    private static void connect(
        SimpleDirectedWeightedGraph<String, DefaultWeightedEdge> graph,
        String from,
        String to,
        long weight) {
      graph.addVertex(from);
      graph.addVertex(to);
      graph.setEdgeWeight(graph.addEdge(from, to), weight);
    }
  }
}
