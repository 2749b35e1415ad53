package dev.haechi.testkit;

import dev.haechi.testkit.Operation.Kind;
import dev.haechi.testkit.Operation.Result;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** An operation as the search sees it, with what the rest of the history proves about it. */
final class Step {
  /** A value of the register. */
  static final class Value {
    final long id;

    /** How many steps that certainly saw it are not yet in the order. */
    int witnesses;

    /** Whether any step names it, apart from the one that writes it. */
    boolean named;

    Value(long id) {
      this.id = id;
    }
  }

  /** What the register holds, and the step whose time to live is running, if any. */
  record State(Value value, @Nullable Step timer) {}

  /** The store counts whole milliseconds of the time of day, and the history does not. */
  private static final long CLOCKS_APART_NS = 3_000_000;

  private static final long NS_PER_MS = 1_000_000;

  final Operation operation;
  final Value expected;
  final Value value;

  /** Whether it may be left out of the order. */
  boolean optional;

  /** Its end, or that of the first step that saw its value. */
  long deadlineNs;

  private Step(Operation operation, Value expected, Value value) {
    this.operation = operation;
    this.expected = expected;
    this.value = value;
    this.optional = operation.result() == Result.UNKNOWN;
    this.deadlineNs = operation.endNs();
  }

  /** The steps of one key's operations, in the same order. */
  static List<Step> of(List<Operation> operations, Value absent) {
    Map<Long, Value> values = new HashMap<>(Map.of(absent.id, absent));
    Map<Value, Step> writers = new HashMap<>();
    List<Step> steps =
        operations.stream()
            .map(
                operation ->
                    new Step(
                        operation,
                        values.computeIfAbsent(operation.expected(), Value::new),
                        values.computeIfAbsent(operation.value(), Value::new)))
            .toList();
    Deque<Step> certain = new ArrayDeque<>();
    for (Step step : steps) {
      step.seen().named = true;
      if (step.kind() == Kind.INCREMENT && step.optional) {
        throw new IllegalArgumentException("an increment needs its result: " + step.operation);
      }
      boolean stores =
          step.kind() == Kind.PUT
              || step.kind() == Kind.COMPARE_AND_SET
              || step.kind() == Kind.INCREMENT;
      if (stores && (step.value.id <= 0 || writers.put(step.value, step) != null)) {
        throw new IllegalArgumentException("each write needs its own id: " + step.operation);
      }
      if (!step.optional) {
        certain.add(step);
      }
    }
    // A write whose value was seen did happen, and if it is a compareAndSet it saw a value too.
    for (Step step = certain.poll(); step != null; step = certain.poll()) {
      Step writer = step.isWitness() ? writers.get(step.seen()) : null;
      if (writer != null) {
        step.seen().witnesses++;
        writer.deadlineNs = Math.min(writer.deadlineNs, step.deadlineNs);
        if (writer.optional) {
          writer.optional = false;
          certain.add(writer);
        }
      }
    }
    return steps;
  }

  Kind kind() {
    return operation.kind();
  }

  boolean changes() {
    return !kind().onlyReads() && operation.result() != Result.NO;
  }

  Value seen() {
    return kind() == Kind.GET ? value : expected;
  }

  /** Whether it proves that the register held {@link #seen}, which is not absence. */
  boolean isWitness() {
    return !optional && seen().id != Values.ABSENT && (kind() == Kind.GET || changes());
  }

  /** Whether its result is right in this state. */
  boolean fits(State state) {
    Value current = state.value;
    Step timer = state.timer;
    if (timer != null && operation.startNs() > timer.latestExpiryNs()) {
      return false;
    }
    return switch (kind()) {
      case GET -> current == value;
      case PUT -> true;
      case DELETE, EXPIRE -> changes() == (current.id != Values.ABSENT);
      case COMPARE_AND_SET, COMPARE_AND_DELETE, INCREMENT -> changes() == (current == expected);
      case TIME_TO_LIVE ->
          timer == null
              ? operation.ttlMs() == 0
              : operation.ttlMs() != 0
                  && earliestExpiryNs() <= timer.latestExpiryNs()
                  && timer.earliestExpiryNs() <= latestExpiryNs();
    };
  }

  /** The state that it leaves, if it {@link #changes} one. */
  State after(State state) {
    boolean keepsTimer = kind() == Kind.INCREMENT && expected.id != Values.ABSENT;
    return new State(
        kind() == Kind.EXPIRE ? state.value : value,
        keepsTimer ? state.timer : operation.ttlMs() == 0 ? null : this);
  }

  long earliestExpiryNs() {
    return operation.startNs() + operation.ttlMs() * NS_PER_MS - CLOCKS_APART_NS;
  }

  private long latestExpiryNs() {
    return deadlineNs == Operation.NEVER
        ? Operation.NEVER
        : deadlineNs + operation.ttlMs() * NS_PER_MS + CLOCKS_APART_NS;
  }

  /** A bit that it shares with the writes that differ from it only in time, or 0. */
  int likeness() {
    boolean alike = kind() == Kind.DELETE || (!value.named && operation.ttlMs() == 0);
    return alike ? 1 << (2 * kind().ordinal() + (optional ? 1 : 0)) : 0;
  }
}
