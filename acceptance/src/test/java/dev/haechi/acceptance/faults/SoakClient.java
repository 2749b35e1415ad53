package dev.haechi.acceptance.faults;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.WRITE;

import dev.haechi.client.HaechiClient;
import dev.haechi.client.HaechiException;
import dev.haechi.client.UnavailableException;
import dev.haechi.testkit.HistoryFile;
import dev.haechi.testkit.Store;
import dev.haechi.testkit.Values;
import dev.haechi.testkit.Workload;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.nio.LongBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;

/**
 * A client that is there to be killed. One thread makes recorded calls in bursts. Another works
 * nearly all the time, so that a fault usually strikes in the middle of a call. A line on standard
 * input asks for proof that both still get answers.
 */
final class SoakClient {
  static final String COUNTER = "counter";
  static final int WINS = 0;
  static final int WINS_AND_DOUBTS = 1;
  private static final int HOT_KEYS = 3;
  private static final int LEDGER_KEYS = 2000;
  private static final int CHURN_KEYS = 2000;
  private static final int[] CHURN_BYTES = {40, 300, 2000, 9000};
  private static final long BURST_PERIOD_NS = TimeUnit.MILLISECONDS.toNanos(50);
  private static final long SPELL_NS = TimeUnit.MILLISECONDS.toNanos(2);

  private final HaechiClient kv;
  private final int number;
  private final Workload workload;
  private final Store churned;
  private final LongBuffer tally;
  private final SplittableRandom burstRandom;
  private final SplittableRandom churnRandom;
  private long newKeys;
  private volatile long bursts;
  private volatile long spells;
  private volatile boolean stopping;

  private SoakClient(HaechiClient kv, int number) throws IOException {
    this.kv = kv;
    this.number = number;
    HistoryFile history = new HistoryFile(Path.of("history" + number));
    this.workload = new Workload(HistoryTest.storeOf(kv), history, number, 300);
    this.churned = HistoryTest.storeOf(kv);
    this.tally = tally(Path.of("tally" + number));
    this.burstRandom = new SplittableRandom(number);
    this.churnRandom = burstRandom.split();
  }

  /** Arguments: the URL, and a number that no other client of the soak has. */
  public static void main(String[] args) throws IOException, InterruptedException {
    Thread.setDefaultUncaughtExceptionHandler(
        (thread, failure) -> {
          failure.printStackTrace();
          Runtime.getRuntime().halt(1);
        });
    try (HaechiClient kv = connect(args[0])) {
      new SoakClient(kv, Integer.parseInt(args[1])).run();
    }
  }

  /** Two counts that outlive their writer. */
  static LongBuffer tally(Path file) throws IOException {
    try (FileChannel channel = FileChannel.open(file, CREATE, READ, WRITE)) {
      return channel.map(FileChannel.MapMode.READ_WRITE, 0, 2 * Long.BYTES).asLongBuffer();
    }
  }

  private static HaechiClient connect(String url) {
    for (int attempt = 0; ; attempt++) {
      try {
        return HaechiClient.connect(url);
      } catch (UnavailableException e) {
        if (attempt == 1000) {
          throw e;
        }
        LockSupport.parkNanos(BURST_PERIOD_NS);
      }
    }
  }

  private void run() throws IOException, InterruptedException {
    List<Thread> threads =
        List.of(repeat(this::burst, this::noteRefusal), repeat(this::spell, failure -> {}));
    BufferedReader in = new BufferedReader(new InputStreamReader(System.in, UTF_8));
    for (String line = in.readLine(); line != null; line = in.readLine()) {
      long burstsBefore = bursts;
      long spellsBefore = spells;
      while (bursts == burstsBefore || spells == spellsBefore) {
        LockSupport.parkNanos(SPELL_NS);
      }
      System.out.println(line);
    }
    stopping = true;
    for (Thread thread : threads) {
      thread.join();
    }
  }

  /** A missing node may fail a call. Any other failure ends the process, and so the soak. */
  private Thread repeat(Runnable work, Consumer<HaechiException> onFailure) {
    Thread thread =
        new Thread(
            () -> {
              while (!stopping) {
                try {
                  work.run();
                } catch (UnavailableException e) {
                  if (String.valueOf(e.getMessage()).contains("damaged")) {
                    throw e;
                  }
                  onFailure.accept(e);
                }
              }
            });
    thread.start();
    return thread;
  }

  private void noteRefusal(HaechiException failure) {
    if (!failure.mayHaveTakenEffect()) {
      workload.refused();
    }
  }

  private void burst() {
    // All clients start their bursts together, or their calls would seldom overlap.
    LockSupport.parkNanos(BURST_PERIOD_NS - Math.floorMod(System.nanoTime(), BURST_PERIOD_NS));
    for (int call = 0; call < 100; call++) {
      workload.step(HOT_KEYS);
    }
    // These keys are never deleted and seldom written, so nothing can excuse a lost write.
    for (int call = 0; call < 5; call++) {
      int key = HOT_KEYS + burstRandom.nextInt(LEDGER_KEYS);
      workload.get(key);
      workload.put(key);
    }
    bursts++;
  }

  private void spell() {
    // Keys that are new and soon expire keep the node rebuilding the index.
    for (int i = 0; i < 10; i++) {
      kv.put("new-" + number + "-" + newKeys++, "x", Duration.ofMillis(200));
    }
    for (long endNs = System.nanoTime() + SPELL_NS; System.nanoTime() < endNs; ) {
      churn(-1 - churnRandom.nextInt(CHURN_KEYS));
      increment();
    }
    spells++;
    LockSupport.parkNanos(SPELL_NS / 2);
  }

  private void churn(int key) {
    if (Values.idOf(key, churned.get().apply(Workload.key(key))) == Values.CORRUPT) {
      throw new AssertionError("key " + key + " gave a torn or foreign value");
    }
    if (churnRandom.nextInt(5) == 0) {
      kv.delete(Workload.key(key));
    } else {
      int length = CHURN_BYTES[churnRandom.nextInt(CHURN_BYTES.length)];
      kv.put(Workload.key(key), Values.of(key, churnRandom.nextLong(1, Long.MAX_VALUE), length));
    }
  }

  private void increment() {
    String seen = kv.get(COUNTER);
    String next = Long.toString(seen == null ? 1 : Long.parseLong(seen) + 1);
    add(WINS_AND_DOUBTS, 1);
    try {
      boolean won = kv.compareAndSet(COUNTER, seen, next);
      add(won ? WINS : WINS_AND_DOUBTS, won ? 1 : -1);
    } catch (HaechiException e) {
      add(WINS_AND_DOUBTS, e.mayHaveTakenEffect() ? 0 : -1);
      throw e;
    }
  }

  private void add(int count, int delta) {
    tally.put(count, tally.get(count) + delta);
  }
}
