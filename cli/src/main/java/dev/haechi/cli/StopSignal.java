package dev.haechi.cli;

import java.time.Duration;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.function.LongSupplier;

/**
 * Lets a long-running command end in its own thread on SIGTERM or Ctrl-C.
 *
 * <p>Call {@link #listen()} before starting anything, then {@link #await()} inside the
 * try-with-resources that owns it. The process exits with the status that the command returns.
 */
public final class StopSignal {
  /** How long a command may go on stopping with no sign of progress. */
  private static final Duration GRACE = Duration.ofSeconds(80);

  private static final StopSignal INSTANCE = new StopSignal();

  private final CountDownLatch received = new CountDownLatch(1);
  private final Thread hook = new Thread(this::holdShutdown, "haechi-stop");
  private volatile LongSupplier progress = () -> 0;
  private boolean listening;

  private StopSignal() {}

  public static synchronized StopSignal listen() {
    if (!INSTANCE.listening) {
      INSTANCE.listening = true;
      Runtime.getRuntime().addShutdownHook(INSTANCE.hook);
    }
    return INSTANCE;
  }

  /** Lets the command take as long to stop as it needs, while this count keeps changing. */
  public void goOnWhileItGrows(LongSupplier count) {
    progress = count;
  }

  /** Waits for the signal. */
  public void await() throws InterruptedException {
    received.await();
  }

  /** Waits for the signal, at most this long, and tells whether it came. */
  public boolean await(Duration timeout) throws InterruptedException {
    return received.await(timeout.toNanos(), TimeUnit.NANOSECONDS);
  }

  /** Ends the wait as the signal would, for a command that cannot go on. */
  public void raise() {
    received.countDown();
  }

  public boolean received() {
    return received.getCount() == 0;
  }

  static void exit(int status) {
    try {
      Runtime.getRuntime().removeShutdownHook(INSTANCE.hook);
    } catch (IllegalStateException shuttingDown) {
      if (INSTANCE.received()) {
        // The signal began a shutdown that would end in 143, and exit() would wait for it.
        Runtime.getRuntime().halt(status);
      }
    }
    System.exit(status);
  }

  /** Returns once a count has been the same before and after a wait. */
  static void awaitStandstill(LongSupplier count, Runnable wait) {
    long before;
    do {
      before = count.getAsLong();
      wait.run();
    } while (count.getAsLong() != before);
  }

  private void holdShutdown() {
    received.countDown();
    awaitStandstill(() -> progress.getAsLong(), StopSignal::waitOutGrace);
    System.err.println("haechi: no nearer to stopping for " + GRACE.toSeconds() + " s; giving up.");
  }

  private static void waitOutGrace() {
    try {
      Thread.sleep(GRACE.toMillis());
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }
}
