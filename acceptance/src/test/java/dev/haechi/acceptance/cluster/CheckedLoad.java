package dev.haechi.acceptance.cluster;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.haechi.acceptance.harness.Await;
import dev.haechi.client.HaechiClient;
import dev.haechi.client.HaechiException;
import dev.haechi.testkit.HistoryFile;
import dev.haechi.testkit.Linearizability;
import dev.haechi.testkit.Operation;
import dev.haechi.testkit.Store;
import dev.haechi.testkit.Workload;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLongArray;
import java.util.concurrent.locks.LockSupport;
import java.util.function.IntConsumer;
import java.util.stream.IntStream;

/**
 * Writers over shm and tcp whose calls on hot keys are recorded, and one that never writes a key
 * twice, so that no later write can hide a lost one.
 */
final class CheckedLoad implements AutoCloseable {
  private static final int HOT_KEYS = 256;
  private static final int RECORDERS = 4;
  private static final long PAUSE_NS = 1_000_000;

  private final Path file;
  private final HistoryFile history;
  private final List<HaechiClient> clients = new ArrayList<>();
  private final List<CompletableFuture<Void>> writers = new ArrayList<>();
  private final Map<String, String> acknowledged = new ConcurrentHashMap<>();
  private final AtomicLongArray successes = new AtomicLongArray(RECORDERS + 1);
  private volatile boolean stopped;

  CheckedLoad(String url, Path file) {
    this.file = file;
    this.history = new HistoryFile(file);
    clients.add(HaechiClient.connect(url + "?transport=shm"));
    clients.add(HaechiClient.connect(url + "?transport=tcp"));
    for (int writer = 0; writer < RECORDERS; writer++) {
      Workload workload = workload(clients.get(writer % 2), writer);
      start(writer, step -> workload.step(HOT_KEYS), workload::refused);
    }
    start(
        RECORDERS,
        step -> {
          clients.get(step % 2).put("once-" + step, "value-" + step);
          acknowledged.put("once-" + step, "value-" + step);
        },
        () -> {});
  }

  /** Waits until every writer has got further. */
  void awaitProgress() {
    long[] before = IntStream.range(0, successes.length()).mapToLong(successes::get).toArray();
    Await.until(
        "every writer to get on",
        () -> {
          writers.forEach(writer -> writer.getNow(null));
          return IntStream.range(0, before.length)
              .allMatch(i -> successes.get(i) > before[i] + 100);
        });
  }

  /** Stops the writers, and judges their history together with what a new client finds. */
  void verify(HaechiClient reader) {
    stop();
    Workload last = workload(reader, RECORDERS);
    IntStream.range(0, HOT_KEYS).forEach(last::get);
    List<Operation> operations = HistoryFile.read(file);
    Linearizability.check(operations);
    Map<String, String> found = new ConcurrentHashMap<>();
    reader.forEach(
        (key, value) ->
            assertThat(found.put(new String(key, UTF_8), new String(value, UTF_8))).isNull());
    assertThat(
            acknowledged.entrySet().stream()
                .filter(e -> !e.getValue().equals(found.get(e.getKey()))))
        .as("lost writes")
        .isEmpty();
    System.out.printf(
        "%,d calls are linearizable, and %,d keys written once are all there%n",
        operations.size(), acknowledged.size());
  }

  @Override
  public void close() {
    try {
      stop();
    } finally {
      clients.forEach(HaechiClient::close);
    }
  }

  private void stop() {
    stopped = true;
    Await.until("the writers to stop", () -> writers.stream().allMatch(CompletableFuture::isDone));
    writers.forEach(CompletableFuture::join);
  }

  private Workload workload(HaechiClient kv, int number) {
    return new Workload(
        new Store(kv::get, kv::put, kv::delete, kv::compareAndSet), history, number, 600);
  }

  private void start(int writer, IntConsumer call, Runnable onRefusal) {
    Runnable loop =
        () -> {
          for (int step = 0; !stopped; step++) {
            try {
              call.accept(step);
              successes.incrementAndGet(writer);
            } catch (HaechiException e) {
              if (!e.mayHaveTakenEffect()) {
                onRefusal.run();
              }
            }
            LockSupport.parkNanos(PAUSE_NS);
          }
        };
    writers.add(CompletableFuture.runAsync(loop, task -> new Thread(task).start()));
  }
}
