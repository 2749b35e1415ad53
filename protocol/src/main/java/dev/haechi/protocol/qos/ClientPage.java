package dev.haechi.protocol.qos;

/**
 * The words through which one engine and the monitor talk. Each word has one writer and means
 * something by itself, so a torn READ does no harm and no atomic meets another kind. Amounts are in
 * {@linkplain Cost units}. The version is that of the {@link QosTerms}.
 *
 * <pre>
 *  written by the monitor                          written by the engine
 *   0 HEARTBEAT  beat &lt;&lt; 8 | flags                  128 CLAIMED       by FAA only
 *   8 GRANTED    since the client attached          136 SPENT         since it attached
 *  16 FALLBACK   a second, without a monitor        144 SELF_GRANTED  without a monitor
 *  24 RATE       a second, as lately granted        152 WAITED_NS     with a caller waiting
 *  32 NEXT_NS    from this beat to the next grant   160 STATE         report &lt;&lt; 8 | flags
 *                                                  176 TIMED         calls &lt;&lt; 16 | times
 *                                                  184 TIMES         64 {@link CallTime} bytes
 *  paper mode only                                  paper mode only
 *  40 RESERVED   a {@link PeriodTokens} word                168 REPORT        a {@link PaperReport} word
 *  48 ALLOWED    a {@link PeriodTokens} word: the limit
 *  56 LEFT_NS    from this beat to the period's end
 * </pre>
 *
 * <p>The engine owns the tokens below both {@code CLAIMED} and {@code GRANTED}. It adds to {@code
 * CLAIMED} and then reads {@code GRANTED}; to take tokens back, the monitor lowers {@code GRANTED}
 * and then reads {@code CLAIMED}. One of the two sees the other's step.
 *
 * <p>{@code TIMES} is a ring of the latest calls that were timed. {@code TIMED} counts those, and
 * the calls that they stand for. An engine of the first release leaves both zero.
 */
public final class ClientPage {
  public static final int BYTES = 256;

  public static final int HEARTBEAT = 0;
  public static final int GRANTED = 8;
  public static final int FALLBACK = 16;
  public static final int RATE = 24;
  public static final int NEXT_NS = 32;
  public static final int RESERVED = 40;
  public static final int ALLOWED = 48;
  public static final int LEFT_NS = 56;
  public static final int MONITOR_BYTES = 64;

  public static final int CLAIMED = 128;
  public static final int SPENT = 136;
  public static final int SELF_GRANTED = 144;
  public static final int WAITED_NS = 152;
  public static final int STATE = 160;
  public static final int REPORT = 168;
  public static final int TIMED = 176;
  public static final int TIMES = 184;
  public static final int TIMES_BYTES = 64;
  public static final int ENGINE_BYTES = 120;

  /** In {@code HEARTBEAT}: the monitor seldom looks at this page; ring its doorbell. */
  public static final int DORMANT = 1;

  /** In {@code HEARTBEAT}: nothing is contended, so rare reports will do. */
  public static final int CALM = 2;

  /** In {@code HEARTBEAT}: the paper's reporting phase has begun. */
  public static final int REPORTING = 4;

  /** In {@code HEARTBEAT}: more than one tenant is active, so the host's CPUs are shared. */
  public static final int SHARED = 8;

  /** In {@code HEARTBEAT}: another tenant lags, or is {@link #BUSY}, so leave it a CPU. */
  public static final int LEAVE_A_CPU = 16;

  /** In {@code STATE}: callers spend their time inside operations, or wait for tokens. */
  public static final int BACKLOGGED = 1;

  /** In {@code STATE}: a caller has no token. */
  public static final int WAITING = 2;

  /** In {@code STATE}: a thread runs operations on a mapping, and so on a CPU of this host. */
  public static final int BUSY = 4;

  private static final int FLAG_BITS = 8;
  private static final int TIMES_BITS = 16;

  private ClientPage() {}

  /** A {@code HEARTBEAT} or {@code STATE} word, which differs from the one before it. */
  public static long counted(long count, int flags) {
    return count << FLAG_BITS | flags;
  }

  /** Whether a {@code HEARTBEAT} or {@code STATE} word has a flag. */
  public static boolean has(long word, int flag) {
    return (word & flag) != 0;
  }

  /** What one more time adds to {@code TIMED}, if it stands for so many calls. */
  public static long timed(int calls) {
    return (long) calls << TIMES_BITS | 1;
  }

  /** The times in a {@code TIMED} word, or in the difference of two. */
  public static int timesIn(long timed) {
    return (int) (timed & ((1 << TIMES_BITS) - 1));
  }

  /** The calls in the difference of two {@code TIMED} words. */
  public static long callsIn(long timed) {
    return timed >>> TIMES_BITS;
  }
}
