package dev.haechi.bench.jmh;

import dev.haechi.bench.load.PlainDriver;
import dev.haechi.bench.process.Site;
import dev.haechi.bench.stores.Contender;
import dev.haechi.bench.stores.Dataset;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Fork;
import org.openjdk.jmh.annotations.Measurement;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.OperationsPerInvocation;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;
import org.openjdk.jmh.annotations.Warmup;

/** The time for one key, drawn uniformly. Haechi's node is a process of its own, with QoS on. */
@State(Scope.Thread)
@BenchmarkMode(Mode.AverageTime)
@OutputTimeUnit(TimeUnit.NANOSECONDS)
@Fork(1)
@Warmup(iterations = 3, time = 1)
@Measurement(iterations = 5, time = 1)
public class StoreBenchmark {
  @Param({"HAECHI", "CHRONICLE"})
  Contender store;

  /** The number of keys, and the bytes of a value. */
  @Param({"100000x4096", "1000000x100"})
  String entries;

  private Site site;
  private PlainDriver driver;

  @Setup
  public void fill() {
    String[] parts = entries.split("x", -1);
    Dataset dataset = new Dataset(Integer.parseInt(parts[0]), Integer.parseInt(parts[1]), false);
    site = new Site();
    String address = store.serve(site, List.of());
    driver = new PlainDriver(store.open(address, dataset).access(), dataset, 1);
    driver.fill();
    driver.sweep();
  }

  @TearDown
  public void stop() {
    site.close();
  }

  @Benchmark
  public int get() {
    return driver.get();
  }

  @Benchmark
  public int put() {
    return driver.put();
  }

  @Benchmark
  public int compareAndSet() {
    return driver.compareAndSet();
  }

  @Benchmark
  @OperationsPerInvocation(32)
  public int getBatch() {
    return driver.get32();
  }

  @Benchmark
  @OperationsPerInvocation(32)
  public int putBatch() {
    return driver.put32();
  }
}
