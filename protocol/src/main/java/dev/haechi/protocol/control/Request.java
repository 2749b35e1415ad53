package dev.haechi.protocol.control;

import dev.haechi.protocol.Limits;
import dev.haechi.protocol.Operation;
import dev.haechi.protocol.qos.CallTime;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/**
 * One operation over tcp, for which the node runs the whole chain of verbs, and its reply. Requests
 * on one connection and one key run in order. An instance is a reusable view of a request's head.
 *
 * <pre>
 * request  0  length of the rest (32)   4  kind (8)   5  QoS hint (8)   6  key length (16)
 *          8  how long it may wait, in ms (32)   12  expected value's length, or -1 (32)
 *         16  argument (64)   24  key, expected value, value
 * reply    0  length of the rest (32)   4  status (8)   5  time waited for a token, in 16 us (24)
 *          8  the request's number on its connection, counted from 0 (32)   12  body
 * </pre>
 *
 * <p>Version 1 has only the kinds up to VERBS. Its replies have no number, and come whole and in
 * order.
 */
public final class Request {
  /** The argument is the room in the caller's buffer. The reply's body is the value. */
  public static final int GET = 1;

  /** The argument is the time to live in ms, or 0 for none. */
  public static final int PUT = 2;

  public static final int SWAP = 3;
  public static final int DELETE = 4;

  /** The value is a chain of single verbs, and the reply's body their results. */
  public static final int VERBS = 5;

  public static final int DELETE_IF = 6;
  public static final int EXPIRE = 7;

  /** The reply's body is the milliseconds left, or -1 for no expiry (64). */
  public static final int TIME_TO_LIVE = 8;

  /** The value is the addend, and the reply's body the sum (64 each). */
  public static final int INCREMENT = 9;

  /** Costs no token. */
  public static final int PING = 10;

  /** The edit (64) follows the value. The reply's body is the new length (64). */
  public static final int EDIT = 11;

  /** The reply's body is the number (64), for this kind and the next. */
  public static final int LENGTH = 12;

  public static final int EXPIRY = 13;

  /** A {@link ScanRequest}. The status is ABSENT if the keyspace is not ordered. */
  public static final int SCAN = 14;

  /** In the hint: the caller came straight from its last operation, or has more in flight. */
  public static final int EAGER = 1;

  /**
   * Set in the kind of a request that is of one batch with the one before. Their wait starts anew
   * whenever one of them is served.
   */
  public static final int FOLLOWS = 0x40;

  /** Set in the kind of a request that fails instead of waiting for a token. */
  public static final int FAIL_FAST = 0x80;

  public static final int DONE = 0;
  public static final int ABSENT = 1;
  public static final int MISMATCH = 2;

  /** The body is the value's length (32). */
  public static final int TOO_LONG = 3;

  /** The body is the time until a token, in ns (64). */
  public static final int THROTTLED = 4;

  public static final int MOVED = 5;

  /** The body is the length of the whole body (32) and a slice of it. The last slice is DONE. */
  public static final int SLICE = 6;

  /** The status is this plus a {@link Refusal}'s ordinal, and the body is the text. */
  public static final int REFUSED = 16;

  public static final int HEAD_BYTES = 20;
  public static final int MAX_BYTES =
      HEAD_BYTES + Limits.MAX_KEY_BYTES + 2 * Limits.MAX_VALUE_BYTES + Long.BYTES;
  public static final int REPLY_HEAD_BYTES = 12;

  /**
   * A node reads on while a connection's unanswered requests {@link #weigh} less than this. A
   * client keeps further ones back, where their time cannot pass unseen.
   */
  public static final int WINDOW_BYTES = 1 << 20;

  /** What the shortest request counts for in the window. */
  public static final int LEAST_WEIGHT = 256;

  private static final @Nullable Operation[] OPERATIONS = new Operation[SCAN + 1];

  static {
    for (Operation operation : Operation.values()) {
      OPERATIONS[kindOf(operation)] = operation;
    }
  }

  private static final long WAIT_UNIT_NS = 16_000;

  private int kind;
  private int hint;
  private int keyLength;
  private int waitMs;
  private int expectedLength;
  private long argument;
  private int keyOffset;
  private int valueLength;

  public static int kindOf(Operation operation) {
    return switch (operation) {
      case GET -> GET;
      case PUT -> PUT;
      case SWAP -> SWAP;
      case DELETE -> DELETE;
      case DELETE_IF -> DELETE_IF;
      case EXPIRE -> EXPIRE;
      case TIME_TO_LIVE -> TIME_TO_LIVE;
      case INCREMENT -> INCREMENT;
      case EDIT -> EDIT;
      case LENGTH -> LENGTH;
      case EXPIRY -> EXPIRY;
      case SCAN -> SCAN;
    };
  }

  /**
   * A hint that also tells what an earlier call took. A node of version 1 takes any hint but 0 for
   * {@link #EAGER}, so it must be told no time.
   *
   * @param timeCode a {@link CallTime#codeOf code}, or 0 for none
   */
  public static int hint(boolean eager, int timeCode) {
    return timeCode << 1 | (eager ? EAGER : 0);
  }

  /** What a request counts for in the window, given its bytes after the length. */
  public static int weigh(int length) {
    return Math.max(LEAST_WEIGHT, length);
  }

  /** Writes all of a request but its key, expected value and value, which the caller appends. */
  public static void putHead(
      ByteBuffer out,
      int kind,
      int hint,
      int waitMs,
      long argument,
      int keyLength,
      int expectedLength,
      int valueLength) {
    out.putInt(HEAD_BYTES + keyLength + Math.max(0, expectedLength) + valueLength)
        .put((byte) kind)
        .put((byte) hint)
        .putShort((short) keyLength)
        .putInt(waitMs)
        .putInt(expectedLength)
        .putLong(argument);
  }

  /** Writes a reply's head. The caller appends the body. */
  public static void putReplyHead(
      ByteBuffer out, int version, int number, int status, long waitedNs, int bodyLength) {
    boolean numbered = version > Preamble.IN_ORDER;
    int waited = (int) Math.min((waitedNs + WAIT_UNIT_NS - 1) / WAIT_UNIT_NS, (1 << 24) - 1);
    out.putInt((numbered ? 2 : 1) * Integer.BYTES + bodyLength).putInt(waited << 8 | status);
    if (numbered) {
      out.putInt(number);
    }
  }

  /** The status in the second word of a reply. */
  public static int status(int word) {
    return word & 0xFF;
  }

  public static long waitedNs(int word) {
    return (word >>> 8) * WAIT_UNIT_NS;
  }

  /**
   * Looks at the request of {@code length} bytes, after its length, at an index.
   *
   * @throws ProtocolException if its lengths do not add up, or pass a limit
   */
  public void wrap(ByteBuffer in, int index, int length) {
    if (length < HEAD_BYTES) {
      throw new ProtocolException("a request of " + length + " bytes has no head");
    }
    kind = in.get(index) & 0xFF;
    hint = in.get(index + 1) & 0xFF;
    keyLength = in.getShort(index + 2) & 0xFFFF;
    waitMs = in.getInt(index + 4);
    expectedLength = in.getInt(index + 8);
    argument = in.getLong(index + 12);
    keyOffset = index + HEAD_BYTES;
    long rest = (long) length - HEAD_BYTES - keyLength - Math.max(0, expectedLength);
    rest -= kind() == INCREMENT || kind() == EDIT ? Long.BYTES : 0;
    valueLength = (int) rest;
    boolean compares = kind() == SWAP || kind() == DELETE_IF || kind() == EDIT;
    boolean keyed = kind() != VERBS && kind() != PING;
    if (kind() < GET
        || kind() >= OPERATIONS.length
        || (keyed ? keyLength < 1 || keyLength > Limits.MAX_KEY_BYTES : keyLength != 0)
        || expectedLength < -1
        || expectedLength > (compares ? Limits.MAX_VALUE_BYTES : -1)
        || (kind() == DELETE_IF && expectedLength < 0)
        || (kind() == INCREMENT && rest != 0)
        || (kind() == SCAN && !ScanRequest.fits(rest))
        || rest < 0
        || (keyed && rest > Limits.MAX_VALUE_BYTES)
        || waitMs < 0
        || argument < 0) {
      throw new ProtocolException("a request of kind " + kind() + " has impossible fields");
    }
  }

  public int kind() {
    return kind & ~(FAIL_FAST | FOLLOWS);
  }

  /** Null for the kinds that have no key. */
  public @Nullable Operation operation() {
    return OPERATIONS[kind()];
  }

  public boolean failsFast() {
    return (kind & FAIL_FAST) != 0;
  }

  public boolean follows() {
    return (kind & FOLLOWS) != 0;
  }

  public boolean isEager() {
    return (hint & EAGER) != 0;
  }

  /** What one of the client's earlier calls took, or 0 if this request does not say. */
  public long earlierCallNs() {
    return hint >> 1 == 0 ? 0 : CallTime.nsOfCode(hint >> 1);
  }

  public int waitMs() {
    return waitMs;
  }

  public long argument() {
    return argument;
  }

  public int keyOffset() {
    return keyOffset;
  }

  public int keyLength() {
    return keyLength;
  }

  public int expectedOffset() {
    return keyOffset + keyLength;
  }

  /** -1 if no value is expected. */
  public int expectedLength() {
    return expectedLength;
  }

  public int valueOffset() {
    return expectedOffset() + Math.max(0, expectedLength);
  }

  /** Without the addend, which follows it in the kinds that have one. */
  public int valueLength() {
    return valueLength;
  }
}
