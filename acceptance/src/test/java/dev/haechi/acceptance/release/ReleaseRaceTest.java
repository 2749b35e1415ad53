package dev.haechi.acceptance.release;

import static org.assertj.core.api.Assertions.assertThat;

import dev.haechi.acceptance.harness.Child;
import dev.haechi.acceptance.harness.RunningNode;
import dev.haechi.acceptance.harness.Sandbox;
import dev.haechi.client.HaechiClient;
import dev.haechi.client.HaechiException;
import dev.haechi.testkit.HistoryFile;
import dev.haechi.testkit.Linearizability;
import dev.haechi.testkit.Operation;
import dev.haechi.testkit.Store;
import dev.haechi.testkit.Workload;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/** Writers of both versions share a few keys, and outlive the upgrade of their node. */
@NeedsRelease
class ReleaseRaceTest {
  private static final int THREADS = 2;
  private static final int HOT_KEYS = 3;
  private static final int SHM_CALLS = 30_000;
  private static final int TCP_CALLS = 1500;
  private static final int CALLS_PER_INSERT = 6;
  private static final int ROUNDS = 3;

  @AutoClose final Sandbox sandbox = new Sandbox();
  private final List<Child> writers = new ArrayList<>();

  @Test
  void isLinearizableOnEitherNodeAndAcrossTheUpgrade() {
    RunningNode node = Version.RELEASE.serve(sandbox, "node", "capacity = 100000000");
    for (Version version : Version.values()) {
      for (String transport : List.of("shm", "tcp")) {
        String url = node.url() + "?timeout=60s&transport=" + transport;
        Child writer =
            version.start(
                sandbox,
                System.getProperty("java.class.path"),
                ReleaseRaceTest.class,
                url,
                String.valueOf(writers.size()));
        writers.add(writer);
        assertThat(Path.of(writer.awaitLine("client from (.*)").group(1))).isEqualTo(version.jar());
      }
    }

    for (int round = 0; round < ROUNDS; round++) {
      writers.forEach(writer -> writer.sendLine("go"));
      if (round == 1) {
        node.process().kill();
        node = Version.TODAY.replace(sandbox, node);
      }
      for (Child writer : writers) {
        int failures =
            Integer.parseInt(writer.awaitLine("round " + round + ": (\\d+) failed").group(1));
        assertThat(round == 1 ? 0 : failures).as("failed calls of %s", writer).isZero();
      }
    }

    List<Operation> history = new ArrayList<>();
    for (int number = 0; number < writers.size(); number++) {
      writers.get(number).finish().succeeded();
      history.addAll(HistoryFile.read(sandbox.path("history" + number)));
    }
    try (HaechiClient kv = HaechiClient.connect(node.url() + "?timeout=60s")) {
      Workload last = workload(kv, new HistoryFile(sandbox.path("last-reads")), 0);
      history.stream().mapToInt(Operation::key).distinct().forEach(last::get);
    }
    history.addAll(HistoryFile.read(sandbox.path("last-reads")));
    Linearizability.check(history);
    assertThat(history.size()).isGreaterThan(2 * THREADS * ROUNDS * SHM_CALLS);
    node.process().terminate();
    Version.TODAY.run(sandbox, "check node").succeeded();
  }

  /** One client, which makes a round of calls for each line of input. Arguments: URL and number. */
  public static void main(String[] args) throws IOException {
    int process = Integer.parseInt(args[1]);
    int calls = args[0].endsWith("tcp") ? TCP_CALLS : SHM_CALLS;
    HistoryFile history = new HistoryFile(Path.of("history" + process));
    try (HaechiClient kv = HaechiClient.connect(args[0])) {
      List<Workload> workloads =
          IntStream.range(0, THREADS)
              .mapToObj(thread -> workload(kv, history, process * THREADS + thread))
              .toList();
      System.out.println(
          "client from "
              + HaechiClient.class.getProtectionDomain().getCodeSource().getLocation().getPath());
      for (int round = 0; System.in.readNBytes("go\n".length()).length > 0; round++) {
        List<CompletableFuture<Integer>> threads = new ArrayList<>();
        for (int thread = 0; thread < THREADS; thread++) {
          Workload workload = workloads.get(thread);
          int firstKey = HOT_KEYS + ((process * THREADS + thread) * ROUNDS + round) * SHM_CALLS;
          threads.add(
              CompletableFuture.supplyAsync(
                  () -> call(workload, calls, firstKey), task -> new Thread(task).start()));
        }
        System.out.println(
            "round "
                + round
                + ": "
                + threads.stream().mapToInt(CompletableFuture::join).sum()
                + " failed");
      }
    }
  }

  private static Workload workload(HaechiClient kv, HistoryFile history, int writer) {
    return new Workload(
        new Store(kv::get, kv::put, kv::delete, kv::compareAndSet), history, writer, 2000);
  }

  /** Its inserts make the index grow, and its deletes give the node memory to tidy. */
  private static int call(Workload workload, int calls, int firstKey) {
    int failures = 0;
    for (int call = 0; call < calls; call++) {
      try {
        workload.step(HOT_KEYS);
        if (call % CALLS_PER_INSERT == 0) {
          workload.put(firstKey + call);
        } else if (call % CALLS_PER_INSERT == 1 && call > calls / 2) {
          workload.delete(firstKey + call - 1 - calls / 2);
        }
      } catch (HaechiException e) {
        failures++;
        if (!e.mayHaveTakenEffect()) {
          workload.refused();
        }
        LockSupport.parkNanos(10_000_000);
      }
    }
    return failures;
  }
}
