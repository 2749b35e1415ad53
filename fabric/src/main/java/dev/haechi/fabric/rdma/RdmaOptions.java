package dev.haechi.fabric.rdma;

import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * How a connection uses the fabric. The node's end takes its traffic class from the client's.
 *
 * @param timeout for connecting, and for each later wait
 * @param trafficClass the IP header's type of service, 0 to 255; null for the device's default
 * @param ackTimeout how long a packet waits to be sent again; null to derive it from the timeout
 */
public record RdmaOptions(
    Duration timeout, @Nullable Integer trafficClass, @Nullable Duration ackTimeout) {
  private static final long ACK_UNIT_NS = 4096;
  // A packet is sent once and retried seven times, which is the most that a device offers.
  private static final int SENDS = 8;
  // Half a second. RoCE's own default is two, which one lost packet would add to an operation.
  private static final int LONGEST_DERIVED_EXPONENT = 17;
  private static final int LONGEST_EXPONENT = 31;

  public static RdmaOptions within(Duration timeout) {
    return new RdmaOptions(timeout, null, null);
  }

  /** The least n for which 4.096 µs × 2^n is long enough. It is never 0, which means for ever. */
  int ackTimeoutExponent() {
    long wantedNs = ackTimeout == null ? timeout.toNanos() / SENDS : ackTimeout.toNanos();
    int longest = ackTimeout == null ? LONGEST_DERIVED_EXPONENT : LONGEST_EXPONENT;
    int exponent = 1;
    while (exponent < longest && ACK_UNIT_NS << exponent < wantedNs) {
      exponent++;
    }
    return exponent;
  }
}
