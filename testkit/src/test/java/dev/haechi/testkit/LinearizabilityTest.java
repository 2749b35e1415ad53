package dev.haechi.testkit;

import static dev.haechi.testkit.Operation.NEVER;
import static dev.haechi.testkit.Operation.Result.NO;
import static dev.haechi.testkit.Operation.Result.REFUSED;
import static dev.haechi.testkit.Operation.Result.UNKNOWN;
import static dev.haechi.testkit.Operation.Result.YES;
import static dev.haechi.testkit.Values.ABSENT;
import static org.assertj.core.api.Assertions.assertThat;

import dev.haechi.testkit.Operation.Kind;
import dev.haechi.testkit.Operation.Result;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;

class LinearizabilityTest {
  @Test
  void rejectsEachKindOfAnomaly() {
    Map.of(
            "a stale read", List.of(put(1, YES, 0, 1), put(2, YES, 2, 3), get(1, 4, 5)),
            "a lost write", List.of(put(1, YES, 0, 1), get(ABSENT, 2, 3)),
            "a torn value", List.of(put(1, YES, 0, 1), get(Values.CORRUPT, 2, 3)),
            "a read from the future", List.of(get(1, 0, 1), put(1, YES, 2, 3)),
            "an unpublished value", List.of(swap(7, 1, NO, 0, 5), get(1, 1, 2)),
            "a refused write that shows", List.of(put(1, REFUSED, 0, 1), get(1, 2, 3)),
            "two winners", List.of(put(1, YES, 0, 1), swap(1, 2, YES, 2, 5), swap(1, 3, YES, 2, 5)),
            "a loser that a delete uncovers",
                List.of(put(1, YES, 0, 3), put(2, YES, 0, 3), delete(YES, 4, 5), get(1, 6, 7)),
            "an unknown write that lands twice",
                List.of(put(1, UNKNOWN, 0, NEVER), get(1, 1, 2), put(2, YES, 3, 4), get(1, 5, 6)),
            "a write after its caller's death",
                List.of(put(1, UNKNOWN, 0, NEVER).endedBy(1), get(ABSENT, 2, 3), get(1, 4, 5)))
        .forEach(
            (anomaly, history) ->
                assertThat(Linearizability.violation(history)).as(anomaly).isPresent());
  }

  @Test
  void knowsWhenAValueMayAndMustExpire() {
    Operation lease = timed(Kind.PUT, ABSENT, 1, YES, 0, 1, 100);
    Operation renewal = timed(Kind.EXPIRE, ABSENT, ABSENT, YES, 90, 130, 500);
    Map.of(
            "alive, then gone", List.of(lease, getAt(1, 50), getAt(ABSENT, 110)),
            "renewed in time", List.of(lease, renewal, getAt(1, 400), left(200, 410)),
            "cleared by a put",
                List.of(
                    lease, timed(Kind.PUT, ABSENT, 2, YES, 5, 6, 0), getAt(2, 900), left(0, 950)),
            "taken over", List.of(lease, timed(Kind.COMPARE_AND_SET, ABSENT, 2, YES, 101, 102, 9)))
        .forEach(
            (what, history) -> assertThat(Linearizability.violation(history)).as(what).isEmpty());
    Map.of(
            "gone too early", List.of(lease, getAt(ABSENT, 50)),
            "there too late", List.of(lease, getAt(1, 110)),
            "back from the dead", List.of(lease, renewal, getAt(ABSENT, 110), getAt(1, 140)),
            "a lost renewal", List.of(lease, renewal, getAt(ABSENT, 140)),
            "a wrong time left", List.of(lease, left(80, 50)),
            "no time left on a lease", List.of(lease, left(0, 50)),
            "an increment that drops the expiry",
                List.of(lease, timed(Kind.INCREMENT, 1, 2, YES, 5, 6, 0), getAt(2, 200)),
            "an increment that restarts it",
                List.of(lease, timed(Kind.INCREMENT, 1, 2, YES, 5, 6, 500), getAt(2, 200)),
            "a lost increment",
                List.of(
                    lease,
                    timed(Kind.INCREMENT, 1, 2, YES, 5, 9, 0),
                    timed(Kind.INCREMENT, 1, 3, YES, 5, 9, 0)),
            "a release of another's lock",
                List.of(lease, timed(Kind.COMPARE_AND_DELETE, 7, ABSENT, YES, 5, 6, 0)))
        .forEach(
            (what, history) -> assertThat(Linearizability.violation(history)).as(what).isPresent());
  }

  @Test
  void agreesWithTryingEveryOrder() {
    int rejected = 0;
    for (int seed = 0; seed < 30_000; seed++) {
      SplittableRandom random = new SplittableRandom(seed);
      List<Operation> history = honestHistory(random, 8, 6, 4);
      for (int i = random.nextInt(3); i > 0; i--) {
        int at = random.nextInt(history.size());
        history.set(at, falsified(history.get(at), random));
      }
      boolean legal = hasOrder(history, ABSENT);
      assertThat(Linearizability.violation(history).isEmpty()).as("seed " + seed).isEqualTo(legal);
      rejected += legal ? 0 : 1;
    }
    assertThat(rejected).isBetween(5_000, 25_000);
  }

  @Test
  void findsOneStaleReadAmongManyConcurrentCalls() {
    List<Operation> history = honestHistory(new SplittableRandom(1), 100_000, 16, 500);
    assertThat(Linearizability.violation(history)).isEmpty();

    Operation early =
        history.stream().filter(o -> o.kind() == Kind.PUT && o.result() == YES).findFirst().get();
    history.add(get(early.value(), 50_000, 50_001));
    assertThat(Linearizability.violation(history))
        .hasValueSatisfying(text -> assertThat(text).contains("is not linearizable", "[50000, "));
  }

  /** Call i takes effect at time i, and begins and ends up to {@code spread} away from that. */
  private static List<Operation> honestHistory(
      SplittableRandom random, int calls, int spread, int oneUnknownIn) {
    List<Operation> history = new ArrayList<>();
    long state = ABSENT;
    for (int i = 0; i < calls; i++) {
      Kind kind = Kind.values()[random.nextInt(4)];
      long guess = random.nextBoolean() ? state : Math.max(0, i - random.nextInt(4));
      long expected = kind == Kind.COMPARE_AND_SET ? guess : ABSENT;
      long value = kind == Kind.GET ? state : kind == Kind.DELETE ? ABSENT : i + 1;
      boolean yes = kind == Kind.DELETE ? state != ABSENT : expected == state;
      yes |= kind == Kind.GET || kind == Kind.PUT;
      boolean unknown = random.nextInt(oneUnknownIn) == 0;
      long end = unknown && random.nextBoolean() ? NEVER : i + random.nextInt(spread);
      Result result = unknown ? UNKNOWN : yes ? YES : NO;
      history.add(new Operation(0, kind, expected, value, result, i - random.nextInt(spread), end));
      if (yes && (!unknown || random.nextBoolean())) {
        state = value;
      }
    }
    return history;
  }

  private static Operation falsified(Operation o, SplittableRandom random) {
    if (o.result() == UNKNOWN || o.kind() == Kind.PUT) {
      return new Operation(0, o.kind(), o.expected(), o.value(), o.result(), -9, -8);
    }
    if (o.kind() == Kind.GET) {
      return get(random.nextInt(9), o.startNs(), o.endNs());
    }
    Result opposite = o.result() == YES ? NO : YES;
    return new Operation(0, o.kind(), o.expected(), o.value(), opposite, o.startNs(), o.endNs());
  }

  /** The definition, with no cleverness. */
  private static boolean hasOrder(List<Operation> rest, long state) {
    for (int i = 0; i < rest.size(); i++) {
      Operation o = rest.get(i);
      if (rest.stream().anyMatch(other -> other.endNs() < o.startNs())) {
        continue;
      }
      List<Operation> others = new ArrayList<>(rest);
      others.remove(i);
      boolean yes =
          switch (o.kind()) {
            case GET -> o.value() == state;
            case PUT -> true;
            case DELETE -> state != ABSENT;
            default -> o.expected() == state;
          };
      if ((o.result() != NO && yes && hasOrder(others, o.value()))
          || ((o.result() == UNKNOWN || (o.result() == NO && !yes)) && hasOrder(others, state))) {
        return true;
      }
    }
    return rest.isEmpty();
  }

  /** With times in milliseconds. */
  private static Operation timed(
      Kind kind, long expected, long value, Result result, long start, long end, long ttlMs) {
    return new Operation(
        0, kind, expected, value, result, start * 1_000_000, end * 1_000_000, ttlMs);
  }

  private static Operation getAt(long value, long ms) {
    return timed(Kind.GET, ABSENT, value, YES, ms, ms + 1, 0);
  }

  private static Operation left(long leftMs, long ms) {
    return timed(Kind.TIME_TO_LIVE, ABSENT, ABSENT, YES, ms, ms + 1, leftMs);
  }

  private static Operation get(long value, long start, long end) {
    return new Operation(0, Kind.GET, ABSENT, value, YES, start, end);
  }

  private static Operation put(long value, Result result, long start, long end) {
    return new Operation(0, Kind.PUT, ABSENT, value, result, start, end);
  }

  private static Operation delete(Result result, long start, long end) {
    return new Operation(0, Kind.DELETE, ABSENT, ABSENT, result, start, end);
  }

  private static Operation swap(long expected, long value, Result result, long start, long end) {
    return new Operation(0, Kind.COMPARE_AND_SET, expected, value, result, start, end);
  }
}
