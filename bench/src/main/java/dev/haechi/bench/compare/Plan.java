package dev.haechi.bench.compare;

import java.util.List;

/**
 * How long and how a run measures.
 *
 * @param warmUps rounds that come first and are thrown away
 * @param shrink divides the number of keys
 */
record Plan(
    int rounds,
    int warmUps,
    long millis,
    int shrink,
    List<String> clientFlags,
    List<String> nodeFlags) {
  private static final int FINE_ROUNDS = 10;
  private static final int FINE_SHORTER = 3;

  /** Over a socket, calls are few, and the JIT compiler needs longer to count enough of them. */
  Plan forRow(Row row) {
    int warm = row.series().get(0).work().isTimed() ? 2 * warmUps : warmUps;
    return row.fine()
        ? with(rounds * FINE_ROUNDS, warm * FINE_SHORTER, Math.max(1, millis / FINE_SHORTER))
        : with(rounds, warm, millis);
  }

  long turnMillis(int series) {
    return (long) series * (warmUps + rounds) * millis;
  }

  private Plan with(int newRounds, int newWarmUps, long newMillis) {
    return new Plan(newRounds, newWarmUps, newMillis, shrink, clientFlags, nodeFlags);
  }
}
