package dev.haechi.client.internal.cluster;

import dev.haechi.client.HaechiException;
import dev.haechi.client.internal.call.Call;
import dev.haechi.protocol.store.KeyHash;
import java.util.Arrays;

/** The means to run a batch as one part for each node. A set of calls is a bit mask. */
final class SplitBatch {
  private static final Call NONE = new Call();

  private final long[] hashes = new long[Call.MAX_BATCH];
  private final Call[] part = new Call[Call.MAX_BATCH];

  void execute(Router router, Call[] calls, int count, long givenNs) {
    long pending = 0;
    for (int i = 0; i < count; i++) {
      if (!calls[i].done) {
        hashes[i] = router.hash(calls[i].key);
        pending |= 1L << i;
      }
    }
    // One deadline for all that have to wait, or each would add its own timeout.
    long deadlineNs = givenNs;
    while (pending != 0) {
      for (long ready = firstOfEachKey(calls, pending); ready != 0; ) {
        Peer peer = router.ownerOf(shard(Long.numberOfTrailingZeros(ready)));
        long sent = send(router, peer, calls, ready, givenNs);
        ready &= ~sent;
        for (; sent != 0; sent &= sent - 1) {
          int i = Long.numberOfTrailingZeros(sent);
          HaechiException failure = calls[i].failure;
          if (failure != null) {
            try {
              deadlineNs = router.recover(failure, shard(i), peer, deadlineNs);
              calls[i].retry();
            } catch (HaechiException e) {
              calls[i].fail(e);
            }
          }
          pending &= calls[i].done ? ~(1L << i) : -1;
        }
      }
    }
  }

  /**
   * A shard may open between two calls of one part, and the first would then be repeated after the
   * second. So a call waits for the earlier ones on its key, unless both only read.
   */
  private long firstOfEachKey(Call[] calls, long pending) {
    long writes = 0;
    long ready = pending;
    for (long left = pending; left != 0; left &= left - 1) {
      int i = Long.numberOfTrailingZeros(left);
      boolean reads = calls[i].operation.onlyReads();
      for (long earlier = reads ? writes : pending & ~left; earlier != 0; earlier &= earlier - 1) {
        if (hashes[Long.numberOfTrailingZeros(earlier)] == hashes[i]) {
          ready &= ~(1L << i);
          break;
        }
      }
      writes |= reads ? 0 : 1L << i;
    }
    return ready;
  }

  /** Runs those of the ready calls that are the peer's, and returns which they were. */
  @SuppressWarnings("ReferenceEquality") // A node has one peer.
  private long send(Router router, Peer peer, Call[] calls, long ready, long deadlineNs) {
    long sent = 0;
    int size = 0;
    for (long left = ready; left != 0; left &= left - 1) {
      int i = Long.numberOfTrailingZeros(left);
      if (router.ownerOf(shard(i)) == peer) {
        part[size++] = calls[i];
        sent |= 1L << i;
      }
    }
    peer.execute(part, size, deadlineNs);
    Arrays.fill(part, 0, size, NONE);
    return sent;
  }

  private int shard(int call) {
    return KeyHash.shard(hashes[call]);
  }
}
