package dev.haechi.fabric;

/** A place in a node's memory: a region's number above a 26-bit offset. */
public final class Address {
  public static final int OFFSET_BITS = 26;
  public static final int MAX_REGION_BYTES = 1 << OFFSET_BITS;
  public static final int MAX_REGIONS = 4096 + 16_384;

  private Address() {}

  public static long of(int region, int offset) {
    return ((long) region << OFFSET_BITS) | offset;
  }

  public static int region(long address) {
    return (int) (address >>> OFFSET_BITS);
  }

  public static int offset(long address) {
    return (int) address & (MAX_REGION_BYTES - 1);
  }
}
