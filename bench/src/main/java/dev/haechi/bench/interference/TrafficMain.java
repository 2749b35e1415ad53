package dev.haechi.bench.interference;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.haechi.cli.qos.Records;
import dev.haechi.client.HaechiClient;
import dev.haechi.client.internal.connect.AdminConnection;
import dev.haechi.protocol.control.AdminCall;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.atomic.AtomicLongArray;
import java.util.concurrent.locks.LockSupport;
import org.HdrHistogram.Recorder;

/**
 * A client process. Its orders are {@code start URL TRAFFIC RATE}, {@code lap} and {@code stop},
 * and it ends with its input, or with the first call that fails.
 */
public final class TrafficMain {
  private static final int MOST_THREADS = 64;
  private static final int WORDS_APART = 16;
  private static final long JOIN_MS = 10_000;

  private final List<Thread> threads = new ArrayList<>();
  private final List<HaechiClient> clients = new ArrayList<>();
  private final AtomicLongArray work = new AtomicLongArray(MOST_THREADS * WORDS_APART);
  private final Recorder callNs = new Recorder(2);
  private final Recorder dueNs = new Recorder(2);
  private volatile boolean stopped;
  private long lapNs = System.nanoTime();
  private long lapWork;

  private TrafficMain() {}

  public static void main(String[] args) throws IOException, InterruptedException {
    Thread.setDefaultUncaughtExceptionHandler(
        (thread, failure) -> {
          failure.printStackTrace();
          Runtime.getRuntime().halt(1);
        });
    TrafficMain process = new TrafficMain();
    BufferedReader in = new BufferedReader(new InputStreamReader(System.in, UTF_8));
    for (String line = in.readLine(); line != null; line = in.readLine()) {
      String[] words = line.split(" ", -1);
      switch (words[0]) {
        case "start" ->
            process.start(words[1], Traffic.valueOf(words[2]), Long.parseLong(words[3]));
        case "stop" -> process.stop();
        case "lap" -> {}
        default -> throw new IllegalArgumentException("unknown order " + line);
      }
      System.out.println("lap " + process.lap().line());
    }
    process.stop();
  }

  static Records records(int valueBytes) {
    return Records.of("load-", valueBytes);
  }

  private void start(String url, Traffic traffic, long rate) {
    stopped = false;
    HaechiClient kv = HaechiClient.connect(url);
    clients.add(kv);
    for (int i = 0; i < traffic.threads; i++) {
      int counter = i * WORDS_APART;
      Runnable call =
          traffic.call == Traffic.Call.SNAPSHOT ? () -> snapshot(url) : call(kv, traffic);
      Thread thread =
          new Thread(
              rate == 0
                  ? () -> runFlatOut(call, counter)
                  : () -> runPaced(call, counter, 1e9 * traffic.threads / rate));
      threads.add(thread);
      thread.start();
    }
  }

  private void stop() throws InterruptedException {
    stopped = true;
    for (Thread thread : threads) {
      thread.join(JOIN_MS);
    }
    threads.clear();
    clients.forEach(HaechiClient::close);
    clients.clear();
  }

  private Lap lap() {
    long nowNs = System.nanoTime();
    long total = 0;
    for (int counter = 0; counter < work.length(); counter += WORDS_APART) {
      total += work.get(counter);
    }
    Lap lap =
        new Lap(
            total - lapWork,
            nowNs - lapNs,
            callNs.getIntervalHistogram(),
            dueNs.getIntervalHistogram());
    lapWork = total;
    lapNs = nowNs;
    return lap;
  }

  private void runFlatOut(Runnable call, int counter) {
    while (!stopped) {
      call.run();
      count(counter, 1);
    }
  }

  /** A call that is late does not move the ones after it. */
  private void runPaced(Runnable call, int counter, double meanGapNs) {
    SplittableRandom random = new SplittableRandom();
    long due = System.nanoTime();
    while (!stopped) {
      due += (long) (meanGapNs * random.nextExponential());
      long startNs;
      while ((startNs = System.nanoTime()) - due < 0) {
        LockSupport.parkNanos(due - startNs);
      }
      call.run();
      long endNs = System.nanoTime();
      callNs.recordValue(endNs - startNs);
      dueNs.recordValue(endNs - due);
      count(counter, 1);
    }
  }

  private void count(int counter, long amount) {
    work.setRelease(counter, work.getPlain(counter) + amount);
  }

  private static Runnable call(HaechiClient kv, Traffic traffic) {
    byte[][] keys = records(traffic.valueBytes).keys();
    SplittableRandom random = new SplittableRandom();
    if (traffic.call == Traffic.Call.PUT) {
      byte[] value = new byte[traffic.valueBytes];
      return () -> kv.put(keys[random.nextInt(keys.length)], value);
    }
    if (traffic.call == Traffic.Call.GET) {
      ByteBuffer buffer = ByteBuffer.allocate(traffic.valueBytes);
      return () -> check(kv.get(keys[random.nextInt(keys.length)], buffer.clear()), traffic);
    }
    byte[][] batch = new byte[Traffic.BATCH_KEYS][];
    int[] lengths = new int[batch.length];
    ByteBuffer[] buffers = new ByteBuffer[batch.length];
    Arrays.setAll(buffers, i -> ByteBuffer.allocate(traffic.valueBytes));
    return () -> {
      for (int i = 0; i < batch.length; i++) {
        batch[i] = keys[random.nextInt(keys.length)];
        buffers[i].clear();
      }
      kv.getAll(batch, buffers, lengths);
      check(lengths[batch.length - 1], traffic);
    };
  }

  private static void check(int length, Traffic traffic) {
    if (length != traffic.valueBytes) {
      throw new IllegalStateException("a record has " + length + " bytes");
    }
  }

  /** Takes what {@code haechi snapshot} takes, and keeps none of it, so that no disk slows it. */
  private void snapshot(String url) {
    OutputStream sink =
        new OutputStream() {
          @Override
          public void write(int value) {
            count(0, 1);
          }

          @Override
          public void write(byte[] bytes, int offset, int length) throws IOException {
            if (stopped) {
              throw new IOException("stopped");
            }
            count(0, length);
          }
        };
    try (AdminConnection node = AdminConnection.open(url)) {
      node.call(new AdminCall.SnapshotBody(), sink);
    } catch (UncheckedIOException e) {
      if (!stopped) {
        throw e;
      }
    }
  }
}
