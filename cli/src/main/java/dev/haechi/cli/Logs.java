package dev.haechi.cli;

import java.io.PrintWriter;
import java.io.StringWriter;
import java.time.temporal.ChronoUnit;
import java.util.logging.Handler;
import java.util.logging.Level;
import java.util.logging.LogManager;
import java.util.logging.LogRecord;
import java.util.logging.Logger;
import java.util.logging.SimpleFormatter;

/** Sends logs to standard error, one line each: our warnings, and with --debug everything. */
public final class Logs {
  /** Held here because the logging system forgets the level of a logger that nobody holds. */
  private static final Logger OURS = Logger.getLogger("dev.haechi");

  private Logs() {}

  /** Also shows what happens in normal running, as a server should. */
  public static void showEvents() {
    if (!OURS.isLoggable(Level.INFO)) {
      OURS.setLevel(Level.INFO);
    }
  }

  static void configure(boolean debug) {
    LogManager.getLogManager().reset();
    Logger root = Logger.getLogger("");
    root.addHandler(new Lines(debug));
    root.setLevel(debug ? Level.INFO : Level.OFF);
    OURS.setLevel(debug ? Level.FINE : Level.WARNING);
  }

  private static final class Lines extends Handler {
    private final boolean debug;

    Lines(boolean debug) {
      this.debug = debug;
    }

    @Override
    public void publish(LogRecord event) {
      StringWriter text = new StringWriter();
      String message = new SimpleFormatter().formatMessage(event);
      Throwable thrown = event.getThrown();
      // A name or a peer's message must not be able to forge a line or drive the terminal.
      String line = thrown == null ? String.valueOf(message) : message + ": " + thrown;
      text.append(event.getInstant().truncatedTo(ChronoUnit.MILLIS).toString())
          .append(' ')
          .append(event.getLevel().getName())
          .append(' ')
          .append(line.replaceAll("\\p{Cc}", " "))
          .append('\n');
      if (debug && thrown != null) {
        thrown.printStackTrace(new PrintWriter(text));
      }
      System.err.print(Failures.hideSecrets(text.toString()));
    }

    @Override
    public void flush() {
      System.err.flush();
    }

    @Override
    public void close() {
      flush();
    }
  }
}
