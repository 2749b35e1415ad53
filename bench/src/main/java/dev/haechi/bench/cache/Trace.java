package dev.haechi.bench.cache;

import java.util.Arrays;
import java.util.SplittableRandom;
import java.util.function.IntSupplier;
import java.util.function.IntUnaryOperator;

/** The keys that an application asks a cache for. Each is scaled to the entries of the cache. */
enum Trace {
  ZIPF_07("Zipfian 0.7"),
  ZIPF_09("Zipfian 0.9"),
  ZIPF_11("Zipfian 1.1"),
  /** Every third request is for a new key, and the others go back half a cache on average. */
  RECENT("recently written"),
  /** Round and round one and a half caches of keys. */
  LOOP("loop"),
  /** Every other request is for one of half a cache of hot keys, and the rest never come again. */
  SCAN("scan amid hot keys"),
  /** Uniform over 80% of a cache of keys, which all change after four caches of requests. */
  SHIFTING("shifting hot set");

  private static final int REQUESTS_PER_ENTRY = 24;
  private static final int ZIPFIAN_KEYS_PER_ENTRY = 10;

  final String label;

  Trace(String label) {
    this.label = label;
  }

  boolean isZipfian() {
    return this == ZIPF_07 || this == ZIPF_09 || this == ZIPF_11;
  }

  int[] requests(int entries) {
    SplittableRandom random = new SplittableRandom(entries);
    IntUnaryOperator keyAt =
        switch (this) {
          case ZIPF_07 -> anyTime(zipfian(entries, 0.7, random));
          case ZIPF_09 -> anyTime(zipfian(entries, 0.9, random));
          case ZIPF_11 -> anyTime(zipfian(entries, 1.1, random));
          case RECENT ->
              at ->
                  Math.max(
                      0,
                      at / 3 - (at % 3 == 0 ? 0 : (int) (random.nextExponential() * entries / 2)));
          case LOOP -> at -> at % (entries * 3 / 2);
          case SCAN -> at -> at % 2 == 0 ? random.nextInt(entries / 2) : entries + at;
          case SHIFTING -> at -> at / (4 * entries) * entries + random.nextInt(entries * 4 / 5);
        };
    int[] requests = new int[REQUESTS_PER_ENTRY * entries];
    Arrays.setAll(requests, keyAt);
    return requests;
  }

  private static IntUnaryOperator anyTime(IntSupplier keys) {
    return at -> keys.getAsInt();
  }

  private static IntSupplier zipfian(int entries, double skew, SplittableRandom random) {
    double[] cumulative = new double[ZIPFIAN_KEYS_PER_ENTRY * entries];
    Arrays.setAll(
        cumulative, rank -> (rank == 0 ? 0 : cumulative[rank - 1]) + Math.pow(rank + 1, -skew));
    return () -> {
      int found =
          Arrays.binarySearch(cumulative, random.nextDouble(cumulative[cumulative.length - 1]));
      return found < 0 ? ~found : found;
    };
  }
}
