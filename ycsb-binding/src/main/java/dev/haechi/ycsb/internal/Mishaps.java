package dev.haechi.ycsb.internal;

import java.util.Optional;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicReference;
import java.util.concurrent.atomic.LongAdder;
import org.jspecify.annotations.Nullable;

/**
 * What went wrong in this process's YCSB run. The driver counts statuses but drops their causes and
 * always exits with 0, and it makes its bindings by reflection, so this has to be static.
 */
public final class Mishaps {
  private static final AtomicReference<@Nullable String> FIRST_CAUSE = new AtomicReference<>();
  private static final LongAdder FAILURES = new LongAdder();
  private static final LongAdder MISSES = new LongAdder();

  private static final AtomicBoolean SCAN_REFUSED = new AtomicBoolean();

  private Mishaps() {}

  /** Notes a scan of a keyspace that has no order, and tells whether it is the first. */
  public static boolean lackedOrder() {
    return !SCAN_REFUSED.getAndSet(true);
  }

  /** Counts a failed operation, and tells whether it is the first. */
  public static boolean failed(String cause) {
    FAILURES.increment();
    return FIRST_CAUSE.compareAndSet(null, cause);
  }

  public static void missed() {
    MISSES.increment();
  }

  public static Optional<String> firstCause() {
    return Optional.ofNullable(FIRST_CAUSE.get());
  }

  public static long failures() {
    return FAILURES.sum();
  }

  public static long misses() {
    return MISSES.sum();
  }
}
