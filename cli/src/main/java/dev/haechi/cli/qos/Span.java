package dev.haechi.cli.qos;

import java.time.Duration;

/** A stretch of time that has passed, in {@link Timeline} bins. */
public record Span(long firstBin, int bins) {
  /** Lets this much time pass from now, and a little more so that the last bin is whole. */
  public static Span await(Duration length) throws InterruptedException {
    Span span =
        new Span(Timeline.binOf(System.nanoTime()) + 1, (int) (length.toNanos() / Timeline.BIN_NS));
    Thread.sleep(length.plusNanos(3 * Timeline.BIN_NS).toMillis());
    return span;
  }
}
