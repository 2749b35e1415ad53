package dev.haechi.testkit;

import dev.haechi.testkit.Step.State;
import dev.haechi.testkit.Step.Value;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.Deque;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.stream.Collectors;

/**
 * A depth-first search for an order of one key's operations, which remembers its dead ends. Three
 * rules keep it near linear: a read is placed as soon as it fits, a value stays until all who saw
 * it are placed, and of writes that nothing tells apart only the most urgent is tried.
 */
final class OrderSearch {
  private static final int MAX_STATES = 10_000_000;
  private static final int SHOWN_BEFORE = 12;
  private static final int SHOWN_AFTER = 24;

  private final List<Step> steps;

  /** The steps not yet placed, as a ring in the order of their starts, with the head last. */
  private final int[] next;

  private final int[] previous;
  private final int head;
  private final long[] signatures;
  private final int[] order;
  private final Set<Long> visited = new HashSet<>();
  private int placed;
  private long signature;
  private final State absent = new State(new Value(Values.ABSENT), null);
  private State current = absent;
  private int furthest = -1;
  private List<Integer> furthestTail = List.of();
  private List<Integer> furthestReady = List.of();

  /**
   * A state, and its untried moves: a step's index to place it, the complement to drop it, and the
   * head's to let the value expire.
   */
  private record Fork(int placed, State current, Deque<Integer> moves) {}

  OrderSearch(List<Operation> operations) {
    steps =
        Step.of(
            operations.stream().sorted(Comparator.comparingLong(Operation::startNs)).toList(),
            absent.value());
    head = steps.size();
    next = new int[head + 1];
    previous = new int[head + 1];
    for (int i = 0; i <= head; i++) {
      next[i] = (i + 1) % (head + 1);
      previous[next[i]] = i;
    }
    signatures = new SplittableRandom(head).longs(head).toArray();
    order = new int[head];
  }

  Optional<String> violation() {
    Deque<Fork> forks = new ArrayDeque<>();
    while (visited.size() < MAX_STATES) {
      List<Integer> ready = placeReads();
      if (ready.stream().allMatch(i -> steps.get(i).deadlineNs == Operation.NEVER)) {
        return Optional.empty();
      }
      noteProgress(ready);
      if (visited.add(signature + identity(current))) {
        forks.push(new Fork(placed, current, moves(ready)));
      }
      while (!forks.isEmpty() && forks.element().moves.isEmpty()) {
        forks.pop();
      }
      if (forks.isEmpty()) {
        return Optional.of(describe("is not linearizable"));
      }
      takeNextMove(forks.element());
    }
    return Optional.of(describe("has no order within " + MAX_STATES + " states"));
  }

  private static long identity(State state) {
    Step timer = state.timer();
    return (state.value().named ? state.value().id : Long.MIN_VALUE)
        + (timer == null ? 0 : new SplittableRandom(timer.operation.hashCode()).nextLong());
  }

  /** Places every read that fits, and returns the steps that may come next. */
  private List<Integer> placeReads() {
    List<Integer> ready = new ArrayList<>();
    long deadlineNs = Operation.NEVER;
    for (int i = next[head]; i != head; i = next[i]) {
      Step step = steps.get(i);
      if (step.operation.startNs() > deadlineNs) {
        break;
      }
      if (!step.changes() && step.fits(current)) {
        place(i);
      } else {
        ready.add(i);
        deadlineNs = Math.min(deadlineNs, step.deadlineNs);
      }
    }
    return ready;
  }

  private Deque<Integer> moves(List<Integer> ready) {
    ready.sort(Comparator.comparingLong(i -> steps.get(i).deadlineNs));
    Deque<Integer> moves = new ArrayDeque<>();
    if (steps.get(ready.get(0)).optional) {
      moves.add(~ready.get(0));
    }
    int witnesses = current.value().witnesses;
    int tried = 0;
    for (int i : ready) {
      Step step = steps.get(i);
      boolean seenByAll =
          step.kind() == Operation.Kind.EXPIRE || witnesses == (step.isWitness() ? 1 : 0);
      if (step.changes() && step.fits(current) && seenByAll && (tried & step.likeness()) == 0) {
        tried |= step.likeness();
        moves.add(i);
      }
    }
    Step timer = current.timer();
    if (timer != null
        && witnesses == 0
        && steps.get(ready.get(0)).deadlineNs >= timer.earliestExpiryNs()) {
      moves.add(head);
    }
    return moves;
  }

  private void takeNextMove(Fork fork) {
    while (placed > fork.placed) {
      int i = order[--placed];
      next[previous[i]] = i;
      previous[next[i]] = i;
      account(i, 1);
    }
    int move = fork.moves.remove();
    if (move == head) {
      current = absent;
      return;
    }
    place(move < 0 ? ~move : move);
    current = move < 0 ? fork.current : steps.get(move).after(fork.current);
  }

  private void place(int i) {
    next[previous[i]] = next[i];
    previous[next[i]] = previous[i];
    order[placed++] = i;
    account(i, -1);
  }

  private void account(int i, int witnesses) {
    signature ^= signatures[i];
    if (steps.get(i).isWitness()) {
      steps.get(i).seen().witnesses += witnesses;
    }
  }

  private void noteProgress(List<Integer> ready) {
    if (placed > furthest) {
      furthest = placed;
      furthestReady = ready;
      furthestTail = new ArrayList<>();
      for (int i = Math.max(0, placed - SHOWN_BEFORE); i < placed; i++) {
        furthestTail.add(order[i]);
      }
    }
  }

  private String describe(String verdict) {
    long valueId =
        furthestTail.stream()
            .map(steps::get)
            .filter(step -> step.changes() && step.kind() != Operation.Kind.EXPIRE)
            .reduce((earlier, later) -> later)
            .map(step -> step.value.id)
            .orElse(Values.ABSENT);
    long stuckNs = steps.get(furthestReady.get(0)).operation.startNs();
    String lateWitnesses =
        steps.stream()
            .filter(step -> step.isWitness() && step.seen().id == valueId)
            .filter(step -> step.operation.startNs() > stuckNs)
            .limit(SHOWN_BEFORE)
            .map(step -> "\n  " + step.operation)
            .collect(Collectors.joining());
    return "key %d %s. The longest order has %d of %d calls and ends:%s\nNone of these can follow:%s%s"
        .formatted(
            steps.get(0).operation.key(),
            verdict,
            furthest,
            head,
            lines(furthestTail),
            lines(furthestReady),
            lateWitnesses.isEmpty() ? "" : "\nThese later calls saw its value:" + lateWitnesses);
  }

  private String lines(List<Integer> indexes) {
    return indexes.stream()
        .limit(SHOWN_AFTER)
        .map(i -> "\n  " + steps.get(i).operation)
        .collect(Collectors.joining());
  }
}
