package dev.haechi.qos.monitor;

import dev.haechi.protocol.qos.Cost;
import java.util.function.LongSupplier;

/**
 * What a node is thought to do before it has served anybody, in tokens a second.
 *
 * @param nodeRate with enough clients to saturate it
 * @param deviation the standard deviation of {@code nodeRate}
 * @param clientRate for one client
 */
public record CapacityProfile(double nodeRate, double deviation, double clientRate) {
  private static final int BLOCKS = 2048;
  private static final int SLICES = 8;
  private static final long SLICE_NS = 5_000_000;
  private static final int COPIES_PER_CLOCK_READ = 64;

  /** A GET also searches the index, and its record is seldom in a cache. */
  private static final double OPERATIONS_PER_COPY = 0.4;

  /** Too short a look to measure the spread, so it is taken to be a tenth. */
  private static final double RELATIVE_DEVIATION = 0.1;

  /** A profile with the spread that is assumed where none was measured. */
  public static CapacityProfile of(double nodeRate, double clientRate) {
    return new CapacityProfile(nodeRate, nodeRate * RELATIVE_DEVIATION, clientRate);
  }

  /** Copies 4 KiB blocks for 40 ms and keeps the best slice, since noise only ever slows one. */
  public static CapacityProfile measure(LongSupplier clock) {
    byte[] memory = new byte[BLOCKS * Cost.BYTES_PER_TOKEN];
    double best = 0;
    int block = 0;
    for (int slice = 0; slice < SLICES; slice++) {
      long startNs = clock.getAsLong();
      long copies = 0;
      long elapsedNs;
      do {
        for (int i = 0; i < COPIES_PER_CLOCK_READ; i++) {
          block = (block * 5 + 1) % BLOCKS;
          System.arraycopy(memory, block * Cost.BYTES_PER_TOKEN, memory, 0, Cost.BYTES_PER_TOKEN);
        }
        copies += COPIES_PER_CLOCK_READ;
        elapsedNs = clock.getAsLong() - startNs;
      } while (elapsedNs < SLICE_NS);
      best = Math.max(best, copies * 1e9 / elapsedNs);
    }
    double clientRate = best * OPERATIONS_PER_COPY;
    return of(clientRate * Runtime.getRuntime().availableProcessors(), clientRate);
  }
}
