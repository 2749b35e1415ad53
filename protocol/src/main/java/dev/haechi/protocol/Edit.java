package dev.haechi.protocol;

/**
 * What an {@link Operation#EDIT} does, as one word: conditions, a change to the value and a change
 * to the expiry. With no bit set it keeps the value and sets the time to live.
 *
 * <pre>
 *   bits 0-5 conditions | 6-8 value | 9-10 expiry | 32-63 the offset of PATCH
 * </pre>
 */
public final class Edit {
  public static final long IF_ABSENT = 1;
  public static final long IF_PRESENT = 1 << 1;
  public static final long IF_LASTING = 1 << 2;
  public static final long IF_EXPIRING = 1 << 3;

  /** If the new expiry is later than the old one. Never is latest. */
  public static final long IF_LATER = 1 << 4;

  public static final long IF_SOONER = 1 << 5;

  public static final long SET = 1 << 6;
  public static final long APPEND = 1 << 7;
  private static final long PATCH = 1 << 8;

  public static final long KEEP_EXPIRY = 1 << 9;

  /** The time is in milliseconds since 1970. One that has passed deletes the key. */
  public static final long ABSOLUTE = 1 << 10;

  private Edit() {}

  /** Overwrites from an offset on, after zeros if the old value ends before it. */
  public static long patch(int offset) {
    return PATCH | (long) offset << 32;
  }

  public static boolean has(long edit, long anyOf) {
    return (edit & anyOf) != 0;
  }

  /** Whether the conditions hold. An expiry of 0 is never. */
  public static boolean admits(long edit, boolean present, long oldExpiry, long newExpiry) {
    int later = Long.compareUnsigned(newExpiry - 1, oldExpiry - 1);
    return !has(edit, present ? IF_ABSENT : IF_PRESENT)
        && !has(edit, oldExpiry == 0 ? IF_EXPIRING : IF_LASTING)
        && (later > 0 || !has(edit, IF_LATER))
        && (later < 0 || !has(edit, IF_SOONER));
  }

  /** Where the given bytes go in a value that keeps its old ones, or -1 if they are not used. */
  public static long position(long edit, int oldLength) {
    if (has(edit, PATCH)) {
      return edit >>> 32;
    }
    return has(edit, APPEND) ? oldLength : -1;
  }
}
