package dev.haechi.bench.stores;

/** What a store is filled with: plain values of one size, or YCSB's records of about that size. */
public record Dataset(int keys, int valueBytes, boolean ycsb) {
  /** The same with a part of the keys, for a trial of the apparatus. */
  public Dataset shrunk(int divisor) {
    return new Dataset(Math.max(Access.MAX_BATCH, keys / divisor), valueBytes, ycsb);
  }
}
