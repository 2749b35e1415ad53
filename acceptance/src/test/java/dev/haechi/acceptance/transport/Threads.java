package dev.haechi.acceptance.transport;

import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.IntConsumer;
import java.util.stream.IntStream;

/** Tasks that each have a thread of their own. */
final class Threads {
  private Threads() {}

  /** Starts tasks numbered from 0. The result completes when all have ended. */
  static CompletableFuture<Void> start(int count, IntConsumer task) {
    List<CompletableFuture<Void>> all =
        IntStream.range(0, count)
            .mapToObj(n -> CompletableFuture.runAsync(() -> task.accept(n), Threads::spawn))
            .toList();
    return CompletableFuture.allOf(all.toArray(CompletableFuture[]::new));
  }

  private static void spawn(Runnable task) {
    Thread thread = new Thread(task);
    thread.setDaemon(true);
    thread.start();
  }
}
