package dev.haechi.protocol.qos;

/**
 * How long a call took, in one byte: eight classes to each doubling, from 32 ns to over two
 * minutes. The middle of a class is within 6% of every time in it.
 */
public final class CallTime {
  public static final int CLASSES = 256;

  private static final int STEP_BITS = 3;
  private static final int STEPS = 1 << STEP_BITS;
  private static final int FIRST_DOUBLING = 5;

  private CallTime() {}

  /** The class of a time. One beyond either end of the scale is in the class at that end. */
  public static int classOf(long ns) {
    long time = Math.max(ns, 1L << FIRST_DOUBLING);
    int doubling = Long.SIZE - 1 - Long.numberOfLeadingZeros(time);
    int step = (int) (time >>> (doubling - STEP_BITS)) - STEPS;
    return Math.min(CLASSES - 1, (doubling - FIRST_DOUBLING) * STEPS + step);
  }

  /** The middle of a class. */
  public static long nsOf(int timeClass) {
    long halfSteps = 2L * (STEPS + timeClass % STEPS) + 1;
    return halfSteps << (timeClass / STEPS + FIRST_DOUBLING - STEP_BITS - 1);
  }
}
