package dev.haechi.protocol;

/** The sizes that the product promises, and refuses to exceed. */
public final class Limits {
  public static final int MAX_KEY_BYTES = 1024;
  public static final int MAX_VALUE_BYTES = 16 << 20;
  public static final int MAX_SCAN_COUNT = 10_000;
  public static final int MAX_TENANTS = 4096;
  public static final int MAX_CONFIG_BYTES = 4 << 20;

  private Limits() {}
}
