package dev.haechi.protocol.qos;

/** What operations cost, in units. A token is 1,000 units, so that a price may be a fraction. */
public final class Cost {
  /** The units in one token. */
  public static final long TOKEN = 1000;

  /** The largest value that one token moves. */
  public static final int BYTES_PER_TOKEN = 4096;

  private Cost() {}

  /** One token for each 4 KiB begun, and one for an empty or absent value. */
  public static long ofRead(int valueBytes) {
    return tokens(valueBytes) * TOKEN;
  }

  static long tokens(int valueBytes) {
    return valueBytes <= BYTES_PER_TOKEN ? 1 : (valueBytes - 1) / BYTES_PER_TOKEN + 1;
  }
}
