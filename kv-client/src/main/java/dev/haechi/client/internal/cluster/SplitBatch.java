package dev.haechi.client.internal.cluster;

import dev.haechi.client.HaechiException;
import dev.haechi.client.internal.call.Call;
import dev.haechi.protocol.store.KeyHash;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/**
 * The means to run a batch as one part for each node. Each part, once sent, starts the next before
 * it waits, so one thread has all of them in flight. A set of calls is a bit mask.
 */
final class SplitBatch {
  private static final Call NONE = new Call();
  private static final Call[] NO_CALLS = {};

  private final Router router;
  private final long[] hashes = new long[Call.MAX_BATCH];
  private final Peer[] asked = new Peer[Call.MAX_BATCH];
  private final List<Call[]> parts = new ArrayList<>();
  private final Runnable sendRest = this::sendRest;
  private Call[] calls = NO_CALLS;
  private long givenNs;
  private long unsent;
  private int partsInFlight;

  SplitBatch(Router router) {
    this.router = router;
  }

  void execute(Call[] batch, int count, long batchDeadlineNs) {
    calls = batch;
    givenNs = batchDeadlineNs;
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
      long ready = firstOfEachKey(pending);
      for (long left = ready; left != 0; left &= left - 1) {
        int i = Long.numberOfTrailingZeros(left);
        asked[i] = router.ownerOf(shard(i));
      }
      unsent = ready;
      sendRest();
      for (; ready != 0; ready &= ready - 1) {
        int i = Long.numberOfTrailingZeros(ready);
        HaechiException failure = calls[i].failure;
        if (failure != null) {
          try {
            deadlineNs = router.recover(failure, shard(i), asked[i], deadlineNs);
            calls[i].retry();
          } catch (HaechiException e) {
            calls[i].fail(e);
          }
        }
        pending &= calls[i].done ? ~(1L << i) : -1;
      }
    }
    calls = NO_CALLS;
  }

  /**
   * A shard may open between two calls of one part, and the first would then be repeated after the
   * second. So a call waits for the earlier ones on its key, unless both only read.
   */
  private long firstOfEachKey(long pending) {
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

  /** Runs the unsent calls to their end. */
  @SuppressWarnings("ReferenceEquality") // A node has one peer.
  private void sendRest() {
    if (parts.size() == partsInFlight) {
      parts.add(new Call[Call.MAX_BATCH]);
    }
    Call[] part = parts.get(partsInFlight++);
    while (unsent != 0) {
      Peer peer = asked[Long.numberOfTrailingZeros(unsent)];
      int size = 0;
      for (long left = unsent; left != 0; left &= left - 1) {
        int i = Long.numberOfTrailingZeros(left);
        if (asked[i] == peer) {
          part[size++] = calls[i];
          unsent &= ~(1L << i);
        }
      }
      peer.execute(part, size, givenNs, unsent == 0 ? null : sendRest);
      Arrays.fill(part, 0, size, NONE);
    }
    partsInFlight--;
  }

  private int shard(int call) {
    return KeyHash.shard(hashes[call]);
  }
}
