package dev.haechi.qos.sim;

import java.util.SplittableRandom;

/** The operations that one client has been asked for and has not started. */
final class Arrivals {
  /** Of a period's requests, those that may still run in the next because they came so late. */
  private static final double CARRIED_OVER = 0.02;

  /** Above this mean a Poisson count is drawn from the normal distribution. */
  private static final double NORMAL_FROM = 50;

  private final Load load;
  private final SplittableRandom random;
  private boolean endless;
  private double perPeriod;
  private double owedFraction = 1 - 1e-6;
  private long queued;
  private long arrived;

  Arrivals(Load load, SplittableRandom random) {
    this.load = load;
    this.random = random;
  }

  /** A period's demand is its own: what the last one left unserved is given up. */
  void beginPeriod(int period, double seconds) {
    long demand = load.demand(period);
    boolean carries = !endless && load.pattern() != Pattern.BURST;
    queued = carries ? Math.min(queued, (long) (CARRIED_OVER * perPeriod) + 1) : 0;
    arrived = 0;
    endless = demand == Load.ALWAYS_MORE;
    perPeriod = endless ? 0 : demand * seconds / load.cost() / load.clients();
    if (endless) {
      queued = Long.MAX_VALUE;
    } else if (load.pattern() == Pattern.BURST) {
      addEvenly(perPeriod);
    }
  }

  /** Lets a part of the period pass. */
  void pass(double partOfPeriod) {
    if (load.pattern() == Pattern.CONSTANT) {
      addEvenly(perPeriod * partOfPeriod);
    } else if (load.pattern() == Pattern.POISSON) {
      add(poisson(perPeriod * partOfPeriod));
    }
  }

  long queued() {
    return queued;
  }

  void start(long operations) {
    queued -= operations;
  }

  /** The tokens that arrived in this period, or {@link Load#ALWAYS_MORE}. */
  long offered() {
    return endless ? Load.ALWAYS_MORE : arrived * load.cost();
  }

  private void addEvenly(double operations) {
    owedFraction += operations;
    long whole = (long) owedFraction;
    owedFraction -= whole;
    add(whole);
  }

  private void add(long operations) {
    queued += operations;
    arrived += operations;
  }

  private long poisson(double mean) {
    if (mean > NORMAL_FROM) {
      double normal =
          StrictMath.sqrt(-2 * StrictMath.log(1 - random.nextDouble()))
              * StrictMath.cos(2 * Math.PI * random.nextDouble());
      return Math.max(0, Math.round(mean + normal * StrictMath.sqrt(mean)));
    }
    double threshold = StrictMath.exp(-mean);
    long count = 0;
    for (double product = random.nextDouble(); product > threshold; count++) {
      product *= random.nextDouble();
    }
    return count;
  }
}
