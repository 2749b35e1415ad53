package dev.haechi.server.resp.frame;

import dev.haechi.protocol.Limits;

/**
 * Finds where a request ends, and checks it on the way. It goes on where it stopped when more has
 * arrived, and keeps nothing for each argument, so what a peer declares costs neither time nor
 * memory.
 *
 * <pre>
 *   *COUNT\r\n  then COUNT times  $LENGTH\r\nBYTES\r\n      or one line: an inline command
 * </pre>
 */
public final class RequestParser {
  public static final int INCOMPLETE = -1;

  /** The longest value, with room for the rest of its command. */
  public static final int MAX_BYTES = Limits.MAX_VALUE_BYTES + (1 << 20);

  public static final int MAX_ARGUMENTS = 1 << 17;
  public static final int MAX_INLINE_BYTES = 64 << 10;

  private static final int MAX_DIGITS = 18;

  private int checked;
  private int missing = -1;
  private int needed;
  private long number;

  /**
   * The length of the request that starts at {@code from}, or INCOMPLETE. Until it returns a
   * length, each call must show it the same request.
   *
   * @throws RedisError if the connection cannot go on
   */
  public int next(byte[] bytes, int from, int to) {
    needed = to - from + 1;
    if (from == to) {
      return INCOMPLETE;
    }
    int length = bytes[from] == '*' ? array(bytes, from, to) : line(bytes, from, to);
    if (length != INCOMPLETE) {
      checked = 0;
      missing = -1;
    }
    return length;
  }

  /** After INCOMPLETE: how long the request is at least. */
  public int neededBytes() {
    return needed;
  }

  private int array(byte[] bytes, int from, int to) {
    if (missing < 0) {
      int end = readNumber(bytes, from + 1, to, "multibulk");
      if (end == INCOMPLETE) {
        return INCOMPLETE;
      } else if (number > MAX_ARGUMENTS) {
        throw RedisError.protocol("invalid multibulk length: the limit is 131,072 arguments");
      }
      missing = (int) Math.max(0, number);
      checked = end - from;
    }
    for (; missing > 0 && from + checked < to; missing--) {
      if (bytes[from + checked] != '$') {
        throw RedisError.protocol(
            "expected '$', got '" + Arguments.printable(bytes, from + checked, 1) + "'");
      }
      int start = readNumber(bytes, from + checked + 1, to, "bulk");
      if (start == INCOMPLETE) {
        return INCOMPLETE;
      } else if (number < 0 || number > Limits.MAX_VALUE_BYTES) {
        throw RedisError.protocol("invalid bulk length: the limit is 16 MiB");
      }
      int end = start + (int) number + 2;
      if (end - from > MAX_BYTES) {
        throw RedisError.protocol("too big request: the limit is 17 MiB");
      } else if (end > to) {
        needed = end - from;
        return INCOMPLETE;
      } else if (bytes[end - 2] != '\r' || bytes[end - 1] != '\n') {
        throw RedisError.protocol("a bulk string does not end where its length says");
      }
      checked = end - from;
    }
    return missing == 0 ? checked : INCOMPLETE;
  }

  /** Reads a line into {@link #number}, and returns where the next begins. */
  private int readNumber(byte[] bytes, int from, int to, String what) {
    int first = from < to && bytes[from] == '-' ? from + 1 : from;
    int at = first;
    long value = 0;
    while (at < to && at - first < MAX_DIGITS && bytes[at] >= '0' && bytes[at] <= '9') {
      value = 10 * value + bytes[at++] - '0';
    }
    if (at == to || (at + 1 == to && bytes[at] == '\r')) {
      return INCOMPLETE;
    }
    boolean padded = bytes[first] == '0' && at - from > 1;
    if (at == first || padded || bytes[at] != '\r' || bytes[at + 1] != '\n') {
      throw RedisError.protocol("invalid " + what + " length");
    }
    number = first == from ? value : -value;
    return at + 2;
  }

  private int line(byte[] bytes, int from, int to) {
    while (from + checked < to) {
      if (checked == MAX_INLINE_BYTES) {
        throw RedisError.protocol("too big inline request: the limit is 64 KiB");
      } else if (bytes[from + checked++] == '\n') {
        return checked;
      }
    }
    return INCOMPLETE;
  }
}
