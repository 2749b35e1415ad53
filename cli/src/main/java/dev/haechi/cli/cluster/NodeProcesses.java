package dev.haechi.cli.cluster;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.haechi.cli.CommandException;
import dev.haechi.cli.ExitStatus;
import dev.haechi.cli.SelfLaunch;
import dev.haechi.cli.StopSignal;
import java.io.IOException;
import java.io.PrintWriter;
import java.time.Duration;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.concurrent.TimeUnit;

/** The {@code haechi serve} processes of a local cluster. They end when this process does. */
final class NodeProcesses implements AutoCloseable {
  private static final String READY = "ready ";
  private static final Duration POLL = Duration.ofMillis(10);
  private static final Duration START_PATIENCE = Duration.ofMinutes(2);
  private static final Duration STOP_PATIENCE = Duration.ofSeconds(20);

  private final List<Process> processes = new ArrayList<>();
  private final List<String> urls = new ArrayList<>();
  private final BitSet reported = new BitSet();

  void start(List<String> arguments) throws IOException {
    List<String> all = new ArrayList<>(List.of("serve", "--until-input-ends"));
    all.addAll(arguments);
    processes.add(
        new ProcessBuilder(SelfLaunch.command(List.of(), all))
            .redirectError(ProcessBuilder.Redirect.INHERIT)
            .start());
  }

  /** The URLs of all nodes so far, or of fewer if the signal to stop came first. */
  List<String> awaitReady(StopSignal stop) throws IOException, InterruptedException {
    long startNs = System.nanoTime();
    while (urls.size() < processes.size() && !stop.await(POLL)) {
      Process process = processes.get(urls.size());
      if (process.getInputStream().available() > 0) {
        String line = String.valueOf(process.inputReader(UTF_8).readLine());
        if (line.startsWith(READY)) {
          urls.add(line.substring(READY.length()));
        }
      } else if (!process.isAlive() || System.nanoTime() - startNs > START_PATIENCE.toNanos()) {
        throw new CommandException(
            ExitStatus.REFUSED,
            "node " + (urls.size() + 1) + " did not start. See its message above.");
      }
    }
    return List.copyOf(urls);
  }

  long pid(int index) {
    return processes.get(index).pid();
  }

  /** The others go on, so that one can try what a cluster does when a node dies. */
  void reportExits(PrintWriter err) {
    for (int index = 0; index < processes.size(); index++) {
      if (!processes.get(index).isAlive() && !reported.get(index)) {
        reported.set(index);
        err.printf(
            "node %d has ended with status %d%n", index + 1, processes.get(index).exitValue());
        err.flush();
      }
    }
  }

  @Override
  public void close() {
    processes.forEach(Process::destroy);
    long deadlineNs = System.nanoTime() + STOP_PATIENCE.toNanos();
    try {
      for (Process process : processes) {
        process.waitFor(deadlineNs - System.nanoTime(), TimeUnit.NANOSECONDS);
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
    processes.forEach(Process::destroyForcibly);
  }
}
