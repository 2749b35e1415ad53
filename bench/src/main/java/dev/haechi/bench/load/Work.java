package dev.haechi.bench.load;

/** What a thread does again and again. */
public enum Work {
  GET(false),
  PUT(false),
  GET_32(false),
  /** Each key follows from the value before it, so that no two calls overlap. */
  CHAINED_GET(false),
  ZIPFIAN_GET(false),
  ZIPFIAN_PUT(false),
  TIMED_GET(true),
  TIMED_PUT(true),
  TIMED_GET_64(true),
  TIMED_PUT_64(true),
  YCSB_A(true),
  YCSB_B(true),
  YCSB_C(true),
  YCSB_E(true),
  YCSB_F(true);

  private final boolean timed;

  Work(boolean timed) {
    this.timed = timed;
  }

  /** Whether each call's latency is taken. A clock read would swamp a plain call over shm. */
  public boolean isTimed() {
    return timed;
  }
}
