package dev.haechi.client.internal.cluster;

import dev.haechi.client.HaechiException;
import dev.haechi.client.internal.call.ShardMovedException;
import dev.haechi.protocol.control.ScanReply;
import dev.haechi.protocol.control.ScanRequest;
import dev.haechi.protocol.store.KeyHash;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Asks every node at once for the next keys of its shards, and merges them. Each shard counts in
 * exactly one reply, so a key that is on two nodes during a move comes once.
 */
final class SplitScan {
  private final Router router;
  private final ScanRequest request;
  private final List<Part> parts = new ArrayList<>();
  private final List<byte[]> keys = new ArrayList<>();
  private int sent;
  private long deadlineNs;

  /** The least key at which a reply ended. Beyond it some keys are not known. */
  private byte @Nullable [] next;

  private static final class Part {
    final Peer peer;
    final long shards;
    long served;
    @Nullable HaechiException failure;

    Part(Peer peer, long shards) {
      this.peer = peer;
      this.shards = shards;
    }
  }

  SplitScan(Router router, ScanRequest request, long deadlineNs) {
    this.deadlineNs = deadlineNs;
    this.router = router;
    this.request = request;
  }

  ScanReply run() {
    for (long left = request.shards(); left != 0; ) {
      divide(left);
      sendRest();
      for (Part part : parts) {
        left &= ~part.served;
        if (part.served != part.shards) {
          recover(part);
        }
      }
    }
    byte[] end = next;
    keys.removeIf(key -> end != null && Arrays.compareUnsigned(key, end) >= 0);
    keys.sort(Arrays::compareUnsigned);
    return new ScanReply(request.shards(), keys, end);
  }

  @SuppressWarnings("ReferenceEquality") // A node has one peer.
  private void divide(long shards) {
    parts.clear();
    sent = 0;
    for (long left = shards; left != 0; ) {
      long own = Long.lowestOneBit(left);
      Peer peer = router.ownerOf(Long.numberOfTrailingZeros(own));
      for (long rest = left; rest != 0; rest &= rest - 1) {
        own |=
            router.ownerOf(Long.numberOfTrailingZeros(rest)) == peer ? Long.lowestOneBit(rest) : 0;
      }
      left &= ~own;
      parts.add(new Part(peer, own));
    }
  }

  /** Hashes spread the wanted keys binomially. Three deviations make a second round rare. */
  private int countFor(long shards) {
    double mean = (double) request.count() * Long.bitCount(shards) / KeyHash.SHARDS;
    return (int) Math.min(request.count(), mean + 3 * Math.sqrt(mean) + 2);
  }

  /** Each part, once sent, starts the next before it waits. */
  private void sendRest() {
    while (sent < parts.size()) {
      Part part = parts.get(sent++);
      ScanRequest own =
          new ScanRequest(request.from(), request.end(), part.shards, countFor(part.shards));
      try {
        Runnable meanwhile = sent < parts.size() ? this::sendRest : null;
        take(part, part.peer.backend(deadlineNs).scan(own, deadlineNs, meanwhile));
      } catch (HaechiException e) {
        part.failure = e;
      }
    }
  }

  private void take(Part part, ScanReply reply) {
    part.served = reply.shards() & part.shards;
    keys.addAll(reply.keys());
    byte[] end = reply.next();
    if (end != null && (next == null || Arrays.compareUnsigned(end, next) < 0)) {
      next = end;
    }
  }

  /** Returns once the shards that a part's node did not answer for should be asked again. */
  private void recover(Part part) {
    HaechiException failure =
        part.failure != null ? part.failure : new ShardMovedException(part.peer.settings.address());
    int shard = Long.numberOfTrailingZeros(part.shards & ~part.served);
    deadlineNs = router.recover(failure, shard, part.peer, deadlineNs);
  }
}
