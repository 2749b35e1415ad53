package dev.haechi.bench.load;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.haechi.bench.stores.Contender;
import dev.haechi.bench.stores.Dataset;
import dev.haechi.bench.stores.Store;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.function.IntSupplier;
import java.util.stream.Stream;

/**
 * The JVM of one store, so that no other shapes its compiled code. It prints {@code ready} once it
 * has read every key, and then answers each line of {@link #request} with a {@link Sample}.
 */
public final class Worker {
  public static final String READY = "ready";
  public static final String SAMPLE = "sample ";

  /** The others' turns have emptied the caches, so this part of a round is run before it. */
  private static final int LEAD_IN_DIVISOR = 5;

  private static final double MIN_SHARE = 0.001;

  private final Store store;
  private final Dataset dataset;
  private final int process;
  private final List<Lane> lanes = new ArrayList<>();

  private Worker(Store store, Dataset dataset, int process) {
    this.store = store;
    this.dataset = dataset;
    this.process = process;
  }

  /** The arguments of {@link #main}. Process 0 fills the store. */
  public static String[] arguments(
      Contender contender, String address, Dataset dataset, int process) {
    return new String[] {
      contender.name(),
      address,
      Integer.toString(dataset.keys()),
      Integer.toString(dataset.valueBytes()),
      Boolean.toString(dataset.ycsb()),
      Integer.toString(process)
    };
  }

  public static String request(Work work, int threads, long millis) {
    return work + " " + threads + " " + millis;
  }

  public static void main(String[] args) {
    int status = 0;
    try {
      Dataset dataset =
          new Dataset(
              Integer.parseInt(args[2]), Integer.parseInt(args[3]), Boolean.parseBoolean(args[4]));
      Store store = Contender.valueOf(args[0]).open(args[1], dataset);
      new Worker(store, dataset, Integer.parseInt(args[5])).serve();
    } catch (IOException | RuntimeException e) {
      Throwable cause = e;
      while (cause.getCause() != null) {
        cause = cause.getCause();
      }
      System.err.println(cause);
      Stream.of(cause.getStackTrace()).limit(8).forEach(at -> System.err.println("  at " + at));
      status = 1;
    }
    System.exit(status);
  }

  private void serve() throws IOException {
    Lane first = lane(0);
    if (process == 0) {
      CompletableFuture.runAsync(first.driver::fill, first.thread).join();
    }
    CompletableFuture.runAsync(first.driver::sweep, first.thread).join();
    System.out.println(READY);
    BufferedReader requests = new BufferedReader(new InputStreamReader(System.in, UTF_8));
    for (String line = requests.readLine(); line != null; line = requests.readLine()) {
      String[] words = line.split(" ", -1);
      Sample sample =
          round(Work.valueOf(words[0]), Integer.parseInt(words[1]), Long.parseLong(words[2]));
      System.out.println(SAMPLE + sample.format());
    }
  }

  /** All threads count the same stretch of time, however late the scheduler starts some. */
  private Sample round(Work work, int threads, long millis) {
    for (int i = 0; i < threads; i++) {
      lane(i).prepare(work);
    }
    long durationNs = millis * 1_000_000;
    long startNs = System.nanoTime() + durationNs / LEAD_IN_DIVISOR;
    List<CompletableFuture<Sample>> running = new ArrayList<>();
    for (Lane lane : lanes.subList(0, threads)) {
      running.add(
          CompletableFuture.supplyAsync(
              () -> lane.run(work, startNs, startNs + durationNs), lane.thread));
    }
    return running.stream().map(CompletableFuture::join).reduce(Sample::plus).orElseThrow();
  }

  private Lane lane(int index) {
    if (index == lanes.size()) {
      ExecutorService thread = Executors.newSingleThreadExecutor();
      long seed = process * 1000L + index + 1;
      lanes.add(CompletableFuture.supplyAsync(() -> new Lane(thread, driver(seed)), thread).join());
    }
    return lanes.get(index);
  }

  private Driver driver(long seed) {
    return dataset.ycsb()
        ? new YcsbDriver(store.binding(), dataset)
        : new PlainDriver(store.access(), dataset, seed);
  }

  /** A thread that lasts, since stores keep state for each. */
  private static final class Lane {
    final ExecutorService thread;
    final Driver driver;
    private final Map<Work, IntSupplier> steps = new EnumMap<>(Work.class);
    private final Stopwatch stopwatch = new Stopwatch(System::nanoTime);

    Lane(ExecutorService thread, Driver driver) {
      this.thread = thread;
      this.driver = driver;
    }

    IntSupplier prepare(Work work) {
      return steps.computeIfAbsent(work, driver::step);
    }

    Sample run(Work work, long startNs, long endNs) {
      IntSupplier step = prepare(work);
      stopwatch.measure(step, work.isTimed(), startNs - System.nanoTime());
      long leftNs = endNs - System.nanoTime();
      Sample sample = stopwatch.measure(step, work.isTimed(), leftNs);
      // A thread that came late was idle for the rest, and must not count as if it were not.
      return sample.during(Math.max(MIN_SHARE, Math.min(1, (double) leftNs / (endNs - startNs))));
    }
  }
}
