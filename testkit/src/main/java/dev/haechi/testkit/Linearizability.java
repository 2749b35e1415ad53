package dev.haechi.testkit;

import dev.haechi.testkit.Operation.Result;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;

/**
 * Checks that each key of a history behaved as one register that starts absent, and whose value may
 * expire.
 */
public final class Linearizability {
  private Linearizability() {}

  /** Throws an AssertionError that shows the calls around the first violation. */
  public static void check(Collection<Operation> history) {
    violation(history)
        .ifPresent(
            violation -> {
              throw new AssertionError(violation);
            });
  }

  /** The first violation, in words, if there is one. */
  public static Optional<String> violation(Collection<Operation> history) {
    Map<Integer, List<Operation>> byKey = new TreeMap<>();
    for (Operation operation : history) {
      boolean blindRead = operation.kind().onlyReads() && operation.result() == Result.UNKNOWN;
      if (!blindRead && operation.result() != Result.REFUSED) {
        byKey.computeIfAbsent(operation.key(), key -> new ArrayList<>()).add(operation);
      }
    }
    return byKey.values().stream()
        .flatMap(operations -> new OrderSearch(operations).violation().stream())
        .findFirst();
  }
}
