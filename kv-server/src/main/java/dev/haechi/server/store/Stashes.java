package dev.haechi.server.store;

import java.util.HashMap;
import java.util.Map;

/**
 * Keeps a bounded keyspace from disappearing into its clients' stashes. The node does not see a
 * stash empty, so it counts each holder's latest grant of each class as unspent.
 */
final class Stashes {
  static final int MAX_GRANT_BYTES = 1 << 20;

  /** One grant is at most this part of the keyspace, and all of them together the next. */
  private static final int PARTS_FOR_ONE = 128;

  private static final int PARTS_FOR_ALL = 8;

  /** Grants from before others came may exceed that. At this part, they are asked back. */
  private static final int PARTS_TO_RECALL = 5;

  private record Key(int holder, int sizeClass) {}

  private final Map<Key, Long> latestBytes = new HashMap<>();
  private long totalBytes;
  private int countAtRecall;

  /** The most that one grant should be, in a keyspace that cannot grow past a limit. */
  long grantBytes(long limitBytes) {
    long stashes = Math.max(latestBytes.size(), countAtRecall);
    return Math.min(MAX_GRANT_BYTES, limitBytes / Math.max(PARTS_FOR_ONE, PARTS_FOR_ALL * stashes));
  }

  /** Notes a grant, by the bytes beyond the block that is needed now. */
  void granted(int holder, int sizeClass, long spareBytes) {
    Long before = latestBytes.put(new Key(holder, sizeClass), spareBytes);
    totalBytes += spareBytes - (before == null ? 0 : before);
  }

  boolean holdTooMuchOf(long limitBytes) {
    return totalBytes > limitBytes / PARTS_TO_RECALL;
  }

  /** Every holder has been asked for its stash. Those that are busy will be back for more. */
  void recalled() {
    countAtRecall = Math.max(latestBytes.size(), countAtRecall / 2);
    latestBytes.clear();
    totalBytes = 0;
  }

  void forget(int holder) {
    latestBytes.keySet().removeIf(key -> key.holder == holder);
    totalBytes = latestBytes.values().stream().mapToLong(Long::longValue).sum();
  }
}
