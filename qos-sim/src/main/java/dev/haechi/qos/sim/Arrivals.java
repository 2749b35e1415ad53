package dev.haechi.qos.sim;

import java.util.SplittableRandom;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;

/** The operations that one client has been asked for and has not started. */
final class Arrivals {
  /** Of a period's requests, those that may still run in the next because they came so late. */
  private static final double CARRIED_OVER = 0.02;

  /** Above this mean a Poisson count is drawn from the normal distribution. */
  private static final double NORMAL_FROM = 50;

  private final Load load;
  private final SplittableRandom random;
  private final @Nullable Waits waits;
  private boolean endless;
  private double perPeriod;
  private double owedFraction = 1 - 1e-6;
  private long queued;
  private long arrived;

  /** With {@code timed}, it also remembers in which step each operation arrived. */
  Arrivals(Load load, SplittableRandom random, boolean timed) {
    this.waits = timed ? new Waits() : null;
    this.load = load;
    this.random = random;
  }

  /** A period's demand is its own: what the last one left unserved is given up. */
  void beginPeriod(int period, double seconds) {
    long demand = load.demand(period);
    boolean carries = !endless && load.pattern() != Pattern.BURST;
    queued = carries ? Math.min(queued, (long) (CARRIED_OVER * perPeriod) + 1) : 0;
    arrived = 0;
    if (waits != null) {
      waits.keep(queued);
    }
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
    if (waits != null) {
      waits.start(operations);
    }
  }

  /** Ends a step, and gives the steps that each operation which started in it has waited. */
  void takeWaits(LongConsumer steps) {
    if (waits != null) {
      waits.endStep(steps);
    }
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
    if (waits != null) {
      waits.arrive(operations);
    }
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
