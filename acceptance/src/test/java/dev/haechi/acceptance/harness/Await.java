package dev.haechi.acceptance.harness;

import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import java.util.function.Supplier;

/** Polls for something that another process does. */
public final class Await {
  /** Only a hang should reach it, however busy the machine is. An emulated one sets its own. */
  public static final Duration DEADLINE =
      Duration.ofSeconds(Long.parseLong(System.getenv().getOrDefault("AWAIT_SECONDS", "90")));

  private static final long POLL_NS = TimeUnit.MILLISECONDS.toNanos(10);

  private Await() {}

  public static void until(String what, BooleanSupplier condition) {
    value(() -> what, DEADLINE, () -> Optional.of(what).filter(unused -> condition.getAsBoolean()));
  }

  public static <T> T value(Supplier<String> what, Duration deadline, Supplier<Optional<T>> probe) {
    long startNs = System.nanoTime();
    while (true) {
      Optional<T> value = probe.get();
      if (value.isPresent()) {
        return value.get();
      }
      if (System.nanoTime() - startNs > deadline.toNanos()
          || Thread.currentThread().isInterrupted()) {
        throw new AssertionError("waited " + deadline.toSeconds() + " s in vain for " + what.get());
      }
      LockSupport.parkNanos(POLL_NS);
    }
  }
}
