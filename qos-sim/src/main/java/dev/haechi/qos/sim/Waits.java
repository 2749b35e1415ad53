package dev.haechi.qos.sim;

import java.util.ArrayDeque;
import java.util.function.LongConsumer;

/** How many steps one client's operations wait, first come first served. Endless ones wait none. */
final class Waits {
  /** The operations up to number {@code end} had arrived by this step. */
  private record Batch(long step, long end) {}

  private final ArrayDeque<Batch> batches = new ArrayDeque<>();
  private long step;
  private long arrived;
  private long started;
  private long reported;

  void arrive(long operations) {
    arrived = Math.max(arrived, started) + operations;
    batches.addLast(new Batch(step, arrived));
  }

  void start(long operations) {
    started += operations;
  }

  /** Gives up all but the latest of the operations that wait. */
  void keep(long operations) {
    started = Math.max(started, arrived - operations);
    reported = started;
  }

  /** Gives the wait of each operation that started in this step. */
  void endStep(LongConsumer steps) {
    for (; reported < started; reported++) {
      while (!batches.isEmpty() && batches.getFirst().end() <= reported) {
        batches.removeFirst();
      }
      steps.accept(batches.isEmpty() ? 0 : step - batches.getFirst().step());
    }
    step++;
  }
}
