package dev.haechi.bench.copies;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.haechi.client.HaechiClient;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.Consumer;
import java.util.stream.IntStream;

/** Threads that each make one kind of call on random keys, as fast as they are let. */
final class Callers implements AutoCloseable {
  private static final int CALLS_PER_COUNT = 16;
  private static final int BATCH = 64;

  private final LongAdder calls = new LongAdder();
  private final List<CompletableFuture<Void>> threads = new ArrayList<>();
  private volatile boolean stopped;

  /** Starts a thread for each of the calls. */
  Callers(byte[][] keys, List<Consumer<byte[]>> each) {
    for (Consumer<byte[]> call : each) {
      threads.add(CompletableFuture.runAsync(() -> run(keys, call), t -> new Thread(t).start()));
    }
  }

  static byte[][] keys(String prefix, int count) {
    return IntStream.range(0, count)
        .mapToObj(number -> (prefix + number).getBytes(UTF_8))
        .toArray(byte[][]::new);
  }

  static void fill(HaechiClient kv, byte[][] keys, int valueBytes) {
    byte[] value = new byte[valueBytes];
    for (int first = 0; first < keys.length; first += BATCH) {
      List<byte[]> some = Arrays.asList(keys).subList(first, Math.min(keys.length, first + BATCH));
      kv.putAll(some, Collections.nCopies(some.size(), value));
    }
  }

  /** Calls a second, over the next so many milliseconds. */
  double rate(long ms) throws InterruptedException {
    long startNs = System.nanoTime();
    long before = calls.sum();
    Thread.sleep(ms);
    threads.forEach(thread -> thread.getNow(null));
    return (calls.sum() - before) * 1e9 / (System.nanoTime() - startNs);
  }

  @Override
  public void close() {
    stopped = true;
    threads.forEach(CompletableFuture::join);
  }

  private void run(byte[][] keys, Consumer<byte[]> call) {
    ThreadLocalRandom random = ThreadLocalRandom.current();
    while (!stopped) {
      for (int i = 0; i < CALLS_PER_COUNT; i++) {
        call.accept(keys[random.nextInt(keys.length)]);
      }
      calls.add(CALLS_PER_COUNT);
    }
  }
}
