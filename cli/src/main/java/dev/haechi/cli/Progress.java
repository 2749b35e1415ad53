package dev.haechi.cli;

import java.io.PrintWriter;
import java.util.Locale;
import java.util.concurrent.TimeUnit;
import java.util.function.LongFunction;
import java.util.function.LongSupplier;

/**
 * Shows how far a long step is. On a terminal it is a bar that redraws and then goes away; in a log
 * it is a line every few seconds. Any thread may update it, as often as it likes.
 */
public final class Progress implements AutoCloseable {
  private static final int BAR_WIDTH = 24;
  private static final long REDRAW_NS = TimeUnit.MILLISECONDS.toNanos(100);
  private static final long LOG_NS = TimeUnit.SECONDS.toNanos(5);
  private static final String CLEAR_LINE = "\r\u001B[K";

  private final PrintWriter err;
  private final String label;
  private final LongFunction<String> amount;
  private final boolean redraws;
  private final LongSupplier clockNs;
  private final long startNs;
  private long shownNs;
  private boolean drawn;

  Progress(
      PrintWriter err,
      String label,
      LongFunction<String> amount,
      boolean redraws,
      LongSupplier clockNs) {
    this.err = err;
    this.label = label;
    this.amount = amount;
    this.redraws = redraws;
    this.clockNs = clockNs;
    this.startNs = clockNs.getAsLong();
    this.shownNs = startNs;
  }

  /**
   * Starts a bar on a command's standard error.
   *
   * @param amount writes an amount for people, such as {@code Quantities::formatSize}
   */
  public static Progress start(PrintWriter err, String label, LongFunction<String> amount) {
    return new Progress(err, label, amount, Terminal.showsErrors(), System::nanoTime);
  }

  /** Reports the work done so far. A total of zero means that it is not known. */
  public synchronized void update(long done, long total) {
    long nowNs = clockNs.getAsLong();
    if (nowNs - shownNs < (redraws ? REDRAW_NS : LOG_NS)) {
      return;
    }
    shownNs = nowNs;
    String text = label + " " + (total > 0 ? share(done, total, nowNs) : amount.apply(done));
    err.print(redraws ? CLEAR_LINE + text : text + "\n");
    err.flush();
    drawn = redraws;
  }

  private String share(long done, long total, long nowNs) {
    double fraction = Math.min(1, (double) done / total);
    int filled = (int) (fraction * BAR_WIDTH);
    String bar = redraws ? "[" + "#".repeat(filled) + "-".repeat(BAR_WIDTH - filled) + "] " : "";
    String text =
        String.format(
            Locale.ROOT,
            "%s%d%%, %s of %s",
            bar,
            (int) (fraction * 100),
            amount.apply(done),
            amount.apply(total));
    if (done == 0) {
      return text;
    }
    return text
        + ", "
        + Math.round((nowNs - startNs) / 1e9 * (1 - fraction) / fraction)
        + " s left";
  }

  @Override
  public synchronized void close() {
    if (drawn) {
      err.print(CLEAR_LINE);
      err.flush();
      drawn = false;
    }
  }
}
