package dev.haechi.cli.qos;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.haechi.cli.CommandException;
import dev.haechi.cli.ExitStatus;
import dev.haechi.client.HaechiClient;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.PrintWriter;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;

/** A client process that reads from a node and counts for itself. It can be used again, warm. */
public final class LoadProcess implements AutoCloseable {
  static final String PREFIX = "load-";
  private static final long ANSWER_SECONDS = 60;
  private static final long EXIT_SECONDS = 5;

  private final Process process;
  private final PrintWriter orders;
  private final BufferedReader answers;

  public LoadProcess() {
    String java = Path.of(System.getProperty("java.home"), "bin", "java").toString();
    try {
      process =
          new ProcessBuilder(
                  java,
                  "-Xmx256m",
                  "-XX:+UseSerialGC",
                  "-XX:+DisplayVMOutputToStderr",
                  "-cp",
                  System.getProperty("java.class.path"),
                  LoadMain.class.getName())
              .redirectError(ProcessBuilder.Redirect.INHERIT)
              .start();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    orders = new PrintWriter(process.outputWriter(UTF_8), true);
    answers = process.inputReader(UTF_8);
  }

  /** Stores the records that {@link #start} reads for values of this size. */
  public static void storeRecords(String url, int valueBytes) {
    try (HaechiClient kv = HaechiClient.connect(url)) {
      Records.of(PREFIX, valueBytes).store(kv);
    }
  }

  /** Connects one more client, whose threads read as fast as they can. With none it only idles. */
  public void start(String url, int threads, int valueBytes) {
    start(url, threads, valueBytes, 0);
  }

  /** The same, with threads that together ask for a number of reads a second. */
  public void start(String url, int threads, int valueBytes, long rate) {
    ask("start " + url + " " + threads + " " + valueBytes + " " + rate);
  }

  /** What all of its clients finished in a span of the last minute. */
  public Timeline timeline(Span span) {
    return Timeline.parse(ask("count " + span.firstBin() + " " + span.bins()));
  }

  /** Stops the threads and closes the clients. */
  public void stop() {
    ask("stop");
  }

  /** Ends the process at once, as kill -9 does. */
  public void kill() {
    process.destroyForcibly();
  }

  @Override
  public void close() {
    orders.close();
    try {
      if (!process.waitFor(EXIT_SECONDS, TimeUnit.SECONDS)) {
        kill();
      }
    } catch (InterruptedException e) {
      kill();
      Thread.currentThread().interrupt();
    }
  }

  @SuppressWarnings("FutureReturnValueIgnored") // The watchdog has no result.
  private String ask(String order) {
    CompletableFuture<Boolean> answered = new CompletableFuture<>();
    answered
        .orTimeout(ANSWER_SECONDS, TimeUnit.SECONDS)
        .exceptionally(late -> process.destroyForcibly().isAlive());
    orders.println(order);
    String answer;
    try {
      answer = answers.readLine();
    } catch (IOException e) {
      answer = null;
    }
    answered.complete(true);
    if (answer == null || answer.startsWith(LoadMain.FAILED)) {
      throw new CommandException(
          ExitStatus.FAILED, "a client process " + (answer == null ? "ended early." : answer));
    }
    return answer;
  }
}
