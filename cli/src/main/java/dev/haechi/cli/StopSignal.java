package dev.haechi.cli;

import java.time.Duration;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;

/**
 * Lets a long-running command end in its own thread on SIGTERM or Ctrl-C.
 *
 * <p>Call {@link #listen()} before starting anything, then {@link #await()} inside the
 * try-with-resources that owns it. The process exits with the status that the command returns.
 */
public final class StopSignal {
  /** Long enough for a last snapshot, and shorter than systemd's own patience. */
  private static final Duration GRACE = Duration.ofSeconds(80);

  private static final StopSignal INSTANCE = new StopSignal();

  private final CountDownLatch received = new CountDownLatch(1);
  private final Thread hook = new Thread(this::holdShutdown, "haechi-stop");
  private boolean listening;

  private StopSignal() {}

  public static synchronized StopSignal listen() {
    if (!INSTANCE.listening) {
      INSTANCE.listening = true;
      Runtime.getRuntime().addShutdownHook(INSTANCE.hook);
    }
    return INSTANCE;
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

  private void holdShutdown() {
    received.countDown();
    try {
      Thread.sleep(GRACE.toMillis());
      System.err.println("haechi: still not stopped after " + GRACE.toSeconds() + " s; giving up.");
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }
}
