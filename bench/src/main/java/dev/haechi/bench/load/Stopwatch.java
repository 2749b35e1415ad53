package dev.haechi.bench.load;

import com.sun.management.ThreadMXBean;
import java.lang.management.ManagementFactory;
import java.util.function.IntSupplier;
import java.util.function.LongSupplier;
import org.HdrHistogram.Histogram;

/** Repeats a step for a time on the calling thread. */
final class Stopwatch {
  private static final ThreadMXBean THREADS = (ThreadMXBean) ManagementFactory.getThreadMXBean();
  private static final long LONGEST_NS = 600_000_000_000L;

  private final Histogram latencies = new Histogram(LONGEST_NS, 3);
  private final LongSupplier clockNs;

  Stopwatch(LongSupplier clockNs) {
    this.clockNs = clockNs;
  }

  Sample measure(IntSupplier step, boolean timed, long durationNs) {
    latencies.reset();
    long operations = 0;
    long bytesBefore = THREADS.getCurrentThreadAllocatedBytes();
    long startNs = clockNs.getAsLong();
    long nowNs = startNs;
    do {
      long beforeNs = nowNs;
      operations += step.getAsInt();
      nowNs = clockNs.getAsLong();
      if (timed) {
        latencies.recordValue(nowNs - beforeNs);
      }
    } while (nowNs - startNs < durationNs);
    double bytes = (double) (THREADS.getCurrentThreadAllocatedBytes() - bytesBefore);
    return new Sample(
        operations * 1e9 / (nowNs - startNs),
        bytes / operations,
        latencyUs(50),
        latencyUs(99),
        latencyUs(99.9));
  }

  private double latencyUs(double percentile) {
    return latencies.getValueAtPercentile(percentile) / 1e3;
  }
}
