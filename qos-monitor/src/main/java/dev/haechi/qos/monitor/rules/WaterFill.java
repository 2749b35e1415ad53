package dev.haechi.qos.monitor.rules;

import java.util.Arrays;

/**
 * Finds the level at which the shares {@code min(cap, max(floor, level * weight - offset))} use up
 * a supply. The sum is piecewise linear in the level, so Newton's method from the level before
 * mostly needs one step. Bisection takes over where it strays.
 */
public final class WaterFill {
  private static final int MOST_STEPS = 200;
  private static final double PRECISION = 1e-9;

  private double[] floors = new double[16];
  private double[] caps = new double[16];
  private double[] weights = new double[16];
  private double[] offsets = new double[16];
  private int count;
  private double level;

  public void clear() {
    count = 0;
  }

  /** Adds a claimant. Its cap must be finite. */
  public void add(double floor, double cap, double weight) {
    add(floor, cap, weight, 0);
  }

  /** The same for one that has {@code offset} already, which counts against its weight. */
  public void add(double floor, double cap, double weight, double offset) {
    if (count == floors.length) {
      floors = Arrays.copyOf(floors, 2 * count);
      caps = Arrays.copyOf(caps, 2 * count);
      weights = Arrays.copyOf(weights, 2 * count);
      offsets = Arrays.copyOf(offsets, 2 * count);
    }
    floors[count] = floor;
    caps[count] = cap;
    offsets[count] = offset;
    weights[count++] = weight;
  }

  /** Sets the level. A supply below the sum of the floors gives the floors. */
  public void pour(double supply) {
    double low = 0;
    double high = 0;
    double least = 0;
    double most = 0;
    for (int i = 0; i < count; i++) {
      high = weights[i] > 0 ? Math.max(high, (caps[i] + offsets[i]) / weights[i]) : high;
      least += Math.min(caps[i], floors[i]);
      most += weights[i] > 0 ? caps[i] : Math.min(caps[i], floors[i]);
    }
    if (supply >= most || supply <= least) {
      level = supply >= most ? 2 * high : 0;
      return;
    }
    level = Math.min(level, high);
    for (int step = 0; step < MOST_STEPS; step++) {
      double excess = -supply;
      double slope = 0;
      for (int i = 0; i < count; i++) {
        double wanted = level * weights[i] - offsets[i];
        excess += share(i);
        slope += wanted >= floors[i] && wanted < caps[i] ? weights[i] : 0;
      }
      if (Math.abs(excess) <= PRECISION * supply) {
        return;
      }
      if (excess > 0) {
        high = level;
      } else {
        low = level;
      }
      double next = level - excess / slope;
      level = next > low && next < high ? next : (low + high) / 2;
    }
  }

  /** What the claimants leave of a supply that has been poured. */
  public double left(double supply) {
    double left = supply;
    for (int i = 0; i < count; i++) {
      left -= share(i);
    }
    return Math.max(0, left);
  }

  /** The share of the claimant that was added at this index. */
  public double share(int index) {
    return Math.min(caps[index], Math.max(floors[index], level * weights[index] - offsets[index]));
  }
}
