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

  /** A short code has every class from 8 us to 33 ms, and beyond that every third. */
  private static final int FIRST_CODED = 8 * STEPS;

  private static final int FINE_CODES = 12 * STEPS;
  private static final int CLASSES_IN_COARSE_CODE = 3;
  private static final int LAST_CODE = 127;

  private CallTime() {}

  /** A time in seven bits, from 1 to 127, for a call that crossed a socket. */
  public static int codeOf(long ns) {
    int steps = Math.max(0, classOf(ns) - FIRST_CODED);
    int coarse = Math.max(0, steps - FINE_CODES) / CLASSES_IN_COARSE_CODE;
    return Math.min(LAST_CODE, 1 + Math.min(steps, FINE_CODES) + coarse);
  }

  /** The middle of the times that have this code. */
  public static long nsOfCode(int code) {
    int coarse = code - 1 - FINE_CODES;
    return nsOf(
        FIRST_CODED + (coarse < 0 ? code - 1 : FINE_CODES + CLASSES_IN_COARSE_CODE * coarse + 1));
  }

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
