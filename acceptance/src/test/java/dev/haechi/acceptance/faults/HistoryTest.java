package dev.haechi.acceptance.faults;

import static org.assertj.core.api.Assertions.assertThat;

import dev.haechi.acceptance.harness.Child;
import dev.haechi.acceptance.harness.RunningNode;
import dev.haechi.acceptance.harness.Sandbox;
import dev.haechi.client.HaechiClient;
import dev.haechi.protocol.store.Geometry;
import dev.haechi.testkit.HistoryFile;
import dev.haechi.testkit.Linearizability;
import dev.haechi.testkit.Operation;
import dev.haechi.testkit.Store;
import dev.haechi.testkit.Workload;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/** Several processes at full speed on a few hot keys, while their inserts make the index grow. */
class HistoryTest {
  private static final List<String> TRANSPORTS = List.of("shm", "shm", "tcp");
  private static final int THREADS = 2;
  private static final int HOT_KEYS = 3;
  private static final int SHM_CALLS = 60_000;
  private static final int TCP_CALLS = 4000;
  private static final int CALLS_PER_INSERT = 6;

  @AutoClose final Sandbox sandbox = new Sandbox();

  @Test
  void isLinearizable() {
    RunningNode node = sandbox.serve("qos = 'off'");
    List<Child> clients = new ArrayList<>();
    for (String transport : TRANSPORTS) {
      String url = node.url() + "?timeout=60s&transport=" + transport;
      int calls = transport.equals("tcp") ? TCP_CALLS : SHM_CALLS;
      clients.add(Processes.startSmall(sandbox, 64, HistoryTest.class, url, clients.size(), calls));
    }
    clients.forEach(client -> client.awaitLine("connected"));
    clients.forEach(client -> client.sendLine("go"));
    List<Operation> history = new ArrayList<>();
    for (int i = 0; i < clients.size(); i++) {
      clients.get(i).finish().succeeded();
      history.addAll(HistoryFile.read(sandbox.path("history" + i)));
    }
    int keys = readEveryKey(sandbox, node, history);

    Linearizability.check(history);
    assertThat(keys).isGreaterThan(10 * Geometry.standard(0).slots());
    assertThat(overlaps(history)).as("calls that overlap another on a hot key").isGreaterThan(1000);
  }

  /** Ends a history with a get of each of its keys, and returns how many there are. */
  static int readEveryKey(Sandbox sandbox, RunningNode node, List<Operation> history) {
    Path file = sandbox.path("last-reads");
    int[] keys = history.stream().mapToInt(Operation::key).distinct().toArray();
    try (HaechiClient kv = HaechiClient.connect(node.url() + "?timeout=60s")) {
      IntStream.of(keys).forEach(new Workload(storeOf(kv), new HistoryFile(file), 0, 0)::get);
    }
    history.addAll(HistoryFile.read(file));
    return keys.length;
  }

  /** For one thread. Every other get is into a buffer, which on shm has code of its own. */
  static Store storeOf(HaechiClient kv) {
    ByteBuffer buffer = ByteBuffer.allocate(1 << 14);
    int[] gets = {0};
    return new Store(
        key -> {
          if (gets[0]++ % 2 == 0) {
            return kv.get(key);
          }
          int length = kv.get(key, buffer.clear());
          return length < 0 ? null : Arrays.copyOf(buffer.array(), length);
        },
        kv::put,
        kv::delete,
        kv::compareAndSet);
  }

  private static int overlaps(List<Operation> history) {
    long[] busyUntilNs = new long[HOT_KEYS];
    int overlaps = 0;
    history.sort(Comparator.comparingLong(Operation::startNs));
    for (Operation call : history) {
      if (call.key() < HOT_KEYS) {
        overlaps += call.startNs() < busyUntilNs[call.key()] ? 1 : 0;
        busyUntilNs[call.key()] = Math.max(busyUntilNs[call.key()], call.endNs());
      }
    }
    return overlaps;
  }

  /** One client. Arguments: the URL, its number, and the calls of each thread. */
  public static void main(String[] args) throws IOException {
    int process = Integer.parseInt(args[1]);
    HistoryFile history = new HistoryFile(Path.of("history" + process));
    try (HaechiClient kv = HaechiClient.connect(args[0])) {
      System.out.println("connected");
      System.in.read();
      IntStream.range(process * THREADS, (process + 1) * THREADS)
          .mapToObj(
              writer ->
                  CompletableFuture.runAsync(
                      () -> call(new Workload(storeOf(kv), history, writer, 2000), writer, args[2]),
                      task -> new Thread(task).start()))
          .toList()
          .forEach(CompletableFuture::join);
    }
  }

  private static void call(Workload workload, int writer, String calls) {
    for (int call = 0; call < Integer.parseInt(calls); call++) {
      workload.step(HOT_KEYS);
      if (call % CALLS_PER_INSERT == 0) {
        workload.put(HOT_KEYS + writer * SHM_CALLS + call);
      }
    }
  }
}
