package dev.haechi.client;

import dev.haechi.client.internal.call.Meter;
import java.time.Duration;
import java.util.Locale;

/** What one client has done since it connected, as of the call that returned this. */
public final class ClientStatistics {
  private final String transport;
  private final Meter.Reading reading;

  ClientStatistics(String transport, Meter.Reading reading) {
    this.transport = transport;
    this.reading = reading;
  }

  /**
   * "shm", "rdma" or "tcp". In a cluster, those in use, with commas between them. For a lazy client
   * that has not connected yet, "none".
   */
  public String transport() {
    return transport;
  }

  /** Operations started. Each key of a batch is one. */
  public long operations() {
    return reading.operations();
  }

  /** How often an operation waited for a token. */
  public long tokenWaits() {
    return reading.tokenWaits();
  }

  /** The time that operations waited for tokens, added up over all threads. */
  public Duration tokenWaitTime() {
    return Duration.ofNanos(reading.tokenWaitNs());
  }

  /** How often operations waited for an answer over the network. Over shm this stays 0. */
  public long roundTrips() {
    return reading.roundTrips();
  }

  /** How often the client connected again after it lost a node. */
  public long reconnects() {
    return reading.reconnects();
  }

  /**
   * The latency of single operations at a percentile from 0 to 100, waits included. Over shm it
   * comes from one operation in 256.
   */
  public Duration latency(double percentile) {
    return Duration.ofNanos(reading.latencyNs().getValueAtPercentile(percentile));
  }

  @Override
  public String toString() {
    return String.format(
        Locale.ROOT,
        "%s: %,d operations, p50 %,d ns, p99 %,d ns, %,d waits for tokens (%,d ms), %,d reconnects",
        transport,
        operations(),
        latency(50).toNanos(),
        latency(99).toNanos(),
        tokenWaits(),
        tokenWaitTime().toMillis(),
        reconnects());
  }
}
