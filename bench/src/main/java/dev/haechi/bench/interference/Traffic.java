package dev.haechi.bench.interference;

import java.util.List;

/** What one client process asks of a node. */
enum Traffic {
  PACED_READS("paced reads", Call.GET, 4, Traffic.PAGE, Traffic.SERVICE_RATE),
  PACED_WRITES("paced writes", Call.PUT, 4, Traffic.PAGE, Traffic.SERVICE_RATE),
  FLAT_OUT("flat out", Call.GET, 1, Traffic.PAGE, 0),
  THREADS("32 threads", Call.GET, 32, Traffic.PAGE, 0),
  LARGE("1 MiB values", Call.GET, 8, Traffic.MIB, 0),
  BATCHES("batches", Call.BATCH, 4, Traffic.PAGE, 0),
  WRITES("writes", Call.PUT, 8, Traffic.PAGE, 0),
  SNAPSHOT("a snapshot", Call.SNAPSHOT, 1, Traffic.PAGE, 0);

  static final int PAGE = 4096;
  static final int MIB = 1 << 20;
  static final int BATCH_KEYS = 100;
  static final int SERVICE_RATE = 2000;
  static final List<Traffic> VICTIMS = List.of(PACED_READS, PACED_WRITES, FLAT_OUT);
  static final List<Traffic> AGGRESSORS = List.of(THREADS, LARGE, BATCHES, WRITES, SNAPSHOT);

  enum Call {
    GET,
    PUT,
    BATCH,
    SNAPSHOT
  }

  final String label;
  final Call call;
  final int threads;
  final int valueBytes;

  /** Calls a second, at random times; 0 for as many as it can get. */
  final int rate;

  Traffic(String label, Call call, int threads, int valueBytes, int rate) {
    this.label = label;
    this.call = call;
    this.threads = threads;
    this.valueBytes = valueBytes;
    this.rate = rate;
  }
}
