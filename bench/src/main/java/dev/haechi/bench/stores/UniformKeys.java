package dev.haechi.bench.stores;

/** Draws indexes below a bound. One seed gives every store the same sequence. */
public final class UniformKeys {
  // Two threads' generators may be neighbours on the heap, so the state has cache lines to itself.
  private static final int STATE = 16;

  private final long[] padded = new long[2 * STATE];
  private final long bound;

  public UniformKeys(int bound, long seed) {
    this.bound = bound;
    padded[STATE] = seed * 0x9E37_79B9_7F4A_7C15L;
  }

  /** The high half of Knuth's 64-bit congruential generator, scaled without a division. */
  public int next() {
    long state = padded[STATE] * 6364136223846793005L + 1442695040888963407L;
    padded[STATE] = state;
    return (int) ((state >>> 32) * bound >>> 32);
  }
}
