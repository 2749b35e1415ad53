package dev.haechi.bench.stores;

import java.util.Arrays;
import java.util.SplittableRandom;

/**
 * Draws indexes with YCSB's skew: the key of rank r comes in proportion to 1 / r^0.99. A draw costs
 * more than a call to the store, so all are made beforehand and read in a row.
 */
public final class ZipfianKeys {
  private static final double SKEW = 0.99;
  private static final int DRAWS = 1 << 22;
  // A prime above any number of keys, so that multiplying by it scatters the ranks one to one.
  private static final long SCATTER = 2_654_435_761L;

  private final int[] draws = new int[DRAWS];
  private int next;

  public ZipfianKeys(int bound, long seed) {
    double[] cumulative = new double[bound];
    double sum = 0;
    for (int rank = 0; rank < bound; rank++) {
      sum += Math.pow(rank + 1, -SKEW);
      cumulative[rank] = sum;
    }
    SplittableRandom random = new SplittableRandom(seed);
    for (int i = 0; i < DRAWS; i++) {
      int found = Arrays.binarySearch(cumulative, random.nextDouble(sum));
      draws[i] = (int) ((found < 0 ? ~found : found) * SCATTER % bound);
    }
  }

  public int next() {
    return draws[next++ & (DRAWS - 1)];
  }
}
