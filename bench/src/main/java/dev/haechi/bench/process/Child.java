package dev.haechi.bench.process;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedReader;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.TimeUnit;

/** A process that takes and gives lines of text. */
public final class Child implements AutoCloseable {
  private static final int LOG_LINES_SHOWN = 12;

  private final String name;
  private final Path log;
  private final Process process;
  // An empty element is the end of the output.
  private final BlockingQueue<Optional<String>> lines = new ArrayBlockingQueue<>(1024);

  Child(String name, List<String> command, Path log) throws IOException {
    this.name = name;
    this.log = log;
    process = new ProcessBuilder(command).redirectError(log.toFile()).start();
    Thread reader = new Thread(this::readOutput, name);
    reader.setDaemon(true);
    reader.start();
  }

  public void send(String line) {
    try {
      process.getOutputStream().write((line + "\n").getBytes(UTF_8));
      process.getOutputStream().flush();
    } catch (IOException e) {
      throw failure("has ended");
    }
  }

  /** The rest of the next line that starts so. Others, such as a JVM's own, are passed on. */
  public String await(String prefix, Duration timeout) {
    long deadlineNs = System.nanoTime() + timeout.toNanos();
    try {
      while (true) {
        Optional<String> next = lines.poll(deadlineNs - System.nanoTime(), TimeUnit.NANOSECONDS);
        if (next == null) {
          throw failure("gave no answer in " + timeout.toSeconds() + " s");
        }
        String line = next.orElseThrow(() -> failure("has ended"));
        if (line.startsWith(prefix)) {
          return line.substring(prefix.length()).strip();
        }
        System.err.println(name + ": " + line);
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw failure("was interrupted");
    }
  }

  public ProcessHandle handle() {
    return process.toHandle();
  }

  public boolean isAlive() {
    return process.isAlive();
  }

  /** As kill -9. It returns once the process is gone. */
  public void kill() {
    process.destroyForcibly().onExit().orTimeout(10, TimeUnit.SECONDS).join();
  }

  /** An error that ends with what the process last complained of. */
  public IllegalStateException failure(String what) {
    try {
      List<String> said = new String(Files.readAllBytes(log), UTF_8).lines().toList();
      List<String> last = said.subList(Math.max(0, said.size() - LOG_LINES_SHOWN), said.size());
      return new IllegalStateException(name + " " + what + ".\n" + String.join("\n", last));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  @Override
  public void close() {
    process.destroy();
    try {
      if (!process.waitFor(10, TimeUnit.SECONDS)) {
        process.destroyForcibly().waitFor(10, TimeUnit.SECONDS);
      }
    } catch (InterruptedException e) {
      process.destroyForcibly();
      Thread.currentThread().interrupt();
    }
  }

  private void readOutput() {
    try (BufferedReader output = process.inputReader(UTF_8)) {
      for (String line = output.readLine(); line != null; line = output.readLine()) {
        keep(Optional.of(line));
      }
    } catch (IOException e) {
      keep(Optional.of(e.toString()));
    }
    keep(Optional.empty());
  }

  /** A server's output is read by nobody, so the oldest line makes room. */
  private void keep(Optional<String> line) {
    while (!lines.offer(line)) {
      lines.poll();
    }
  }
}
