package dev.haechi.server.net;

import java.util.HashMap;
import java.util.Map;
import java.util.function.IntPredicate;

/** Bounds the heap that connections' buffers take: in all, and for each user. */
final class BufferBudget {
  private static final long LONGEST_FRAME_BYTES = 36 << 20;

  private final long totalLimit = Runtime.getRuntime().maxMemory() / 3;
  private final long userLimit =
      Math.max(totalLimit / 4, Math.min(totalLimit * 7 / 8, LONGEST_FRAME_BYTES));
  private final Map<String, Long> byUser = new HashMap<>();
  private long total;

  /** The budget of one more connection of a user, whose buffers have grown by this much already. */
  IntPredicate of(String user, int grownBytes) {
    add(user, grownBytes);
    return bytes -> {
      boolean fits =
          total + bytes <= totalLimit && byUser.getOrDefault(user, 0L) + bytes <= userLimit;
      if (bytes > 0 && !fits) {
        return false;
      }
      add(user, bytes);
      return true;
    };
  }

  private void add(String user, int bytes) {
    total += bytes;
    if (byUser.merge(user, (long) bytes, Long::sum) == 0) {
      byUser.remove(user);
    }
  }
}
