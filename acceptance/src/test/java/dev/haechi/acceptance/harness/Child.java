package dev.haechi.acceptance.harness;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** A process that a test started. Its output goes to files, so it never blocks on a full pipe. */
public final class Child {
  private final String description;
  private final Process process;
  private final Path out;
  private final Path err;

  /** Remembered, since a process that outlives its parent is no longer listed under it. */
  private final Set<ProcessHandle> descendants = ConcurrentHashMap.newKeySet();

  Child(ProcessBuilder builder, Path out, Path err) throws IOException {
    this.description = String.join(" ", builder.command()).replaceFirst("-cp \\S+ ", "");
    this.process = builder.redirectOutput(out.toFile()).redirectError(err.toFile()).start();
    this.out = out;
    this.err = err;
  }

  public long pid() {
    return process.pid();
  }

  public boolean isAlive() {
    return process.isAlive();
  }

  /** The processor time that it has used so far. */
  public Duration cpuTime() {
    return process.info().totalCpuDuration().orElseThrow();
  }

  public byte[] outBytes() {
    return read(out);
  }

  public String out() {
    return new String(outBytes(), UTF_8);
  }

  public String err() {
    return new String(read(err), UTF_8);
  }

  /** Writes to its standard input, and leaves that open. */
  public Child send(byte[] bytes) {
    try {
      OutputStream in = process.getOutputStream();
      in.write(bytes);
      in.flush();
      return this;
    } catch (IOException e) {
      throw new UncheckedIOException("cannot write to " + this, e);
    }
  }

  public Child sendLine(String line) {
    return send((line + "\n").getBytes(UTF_8));
  }

  /** Waits for a whole line of standard output that matches, and fails early if it exits. */
  public Matcher awaitLine(String regex) {
    Pattern pattern = Pattern.compile("(?m)^" + regex + "(?=\n)");
    return Await.value(
        () -> "a line like " + regex + " from " + this,
        Await.DEADLINE,
        () -> {
          boolean alive = isAlive();
          Matcher match = pattern.matcher(out());
          if (match.find()) {
            return Optional.of(match);
          }
          if (!alive) {
            throw new AssertionError("exited before a line like " + regex + ": " + this);
          }
          return Optional.empty();
        });
  }

  /** Closes its standard input and waits for it to exit. */
  public Outcome finish() {
    return finish(Await.DEADLINE);
  }

  public Outcome finish(Duration deadline) {
    try {
      process.getOutputStream().close();
    } catch (IOException ignored) {
      // It has exited without reading everything, which its outcome will show.
    }
    Await.value(
        () -> "the exit of " + this, deadline, () -> Optional.of(this).filter(child -> !isAlive()));
    return new Outcome(process.exitValue(), out(), err());
  }

  /** Sends SIGTERM and waits for it to exit. */
  public Outcome terminate() {
    noteDescendants();
    process.toHandle().destroy();
    return finish();
  }

  /** Sends SIGKILL to it alone and waits until it is gone. */
  public void kill() {
    noteDescendants();
    process.toHandle().destroyForcibly();
    finish();
  }

  /** Sends SIGSTOP. */
  public void pause() {
    signal("STOP");
  }

  /** Sends SIGCONT. */
  public void resume() {
    signal("CONT");
  }

  /** Sends a signal by its name, such as INT. */
  public void signal(String name) {
    if (!isAlive()) {
      throw new AssertionError("cannot send SIG" + name + " to " + this);
    }
    try {
      Process kill = new ProcessBuilder(List.of("sh", "-c", "kill -" + name + " " + pid())).start();
      Await.until("kill to return", () -> !kill.isAlive());
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  void killWithDescendants() {
    noteDescendants();
    process.toHandle().destroyForcibly();
    descendants.forEach(ProcessHandle::destroyForcibly);
    finish();
  }

  private void noteDescendants() {
    if (isAlive()) {
      process.descendants().forEach(descendants::add);
    }
  }

  private static byte[] read(Path file) {
    try {
      return Files.readAllBytes(file);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  @Override
  public String toString() {
    String state = isAlive() ? "running" : "status " + process.exitValue();
    return "`%s` (%s)%n-- out:%n%s%n-- err:%n%s"
        .formatted(description, state, tail(out()), tail(err()));
  }

  private static String tail(String text) {
    return text.substring(Math.max(0, text.length() - 4000));
  }
}
