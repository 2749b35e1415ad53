package dev.haechi.bench.jmh;

import dev.haechi.protocol.QosMode;
import dev.haechi.protocol.qos.Cost;
import dev.haechi.qos.engine.Wallet;
import io.github.bucket4j.Bucket;
import io.github.bucket4j.local.SynchronizationStrategy;
import java.time.Duration;
import java.util.concurrent.TimeUnit;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Fork;
import org.openjdk.jmh.annotations.Measurement;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;
import org.openjdk.jmh.annotations.Warmup;

/** The time to take one token where there are plenty, with every refill counted in. */
@BenchmarkMode(Mode.AverageTime)
@OutputTimeUnit(TimeUnit.NANOSECONDS)
@Fork(1)
@Warmup(iterations = 3, time = 1)
@Measurement(iterations = 5, time = 1)
public class TokenBenchmark {
  private static final long PATIENCE_NS = TimeUnit.SECONDS.toNanos(5);

  /** Where a token comes from. */
  public enum Source {
    /** The paper's reservation tokens. */
    RESERVATION,
    /** The paper's global pool, by batched FAA. */
    POOL,
    /** The default mode's grants. */
    ADAPTIVE
  }

  /** A wallet of the real engine, under the real monitor. */
  @State(Scope.Thread)
  public static class Tokens {
    @Param Source source;

    private LiveEngine engine;
    private Wallet wallet;

    @Setup
    public void start() {
      engine =
          new LiveEngine(
              source == Source.ADAPTIVE ? QosMode.ADAPTIVE : QosMode.PAPER,
              source == Source.RESERVATION ? LiveEngine.CAPACITY / 2 : 0);
      wallet = engine.newWallet();
    }

    @TearDown
    public void stop() {
      engine.close();
    }
  }

  /** Bucket4j with its faster clock. {@code NONE} is its fastest, for a bucket of one thread. */
  @State(Scope.Thread)
  public static class Peer {
    @Param({"LOCK_FREE", "NONE"})
    SynchronizationStrategy synchronization;

    private Bucket bucket;

    @Setup
    public void fill() {
      bucket =
          Bucket.builder()
              .addLimit(
                  limit ->
                      limit
                          .capacity(LiveEngine.CAPACITY)
                          .refillGreedy(1_000_000_000, Duration.ofSeconds(1)))
              .withMillisecondPrecision()
              .withSynchronizationStrategy(synchronization)
              .build();
    }
  }

  @Benchmark
  public void haechi(Tokens tokens) {
    granted(tokens.wallet.take(Cost.TOKEN, PATIENCE_NS) == 0);
    tokens.wallet.done();
  }

  @Benchmark
  public void bucket4j(Peer peer) {
    granted(peer.bucket.tryConsume(1));
  }

  private static void granted(boolean granted) {
    if (!granted) {
      throw new IllegalStateException("a token was refused, so this would time refusals.");
    }
  }
}
