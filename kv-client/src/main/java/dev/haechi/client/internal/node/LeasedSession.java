package dev.haechi.client.internal.node;

import dev.haechi.client.HaechiException;
import dev.haechi.client.internal.call.Call;
import dev.haechi.client.internal.direct.DirectSession;
import dev.haechi.client.internal.tcp.TcpSession;
import dev.haechi.protocol.cluster.ReadLease;
import dev.haechi.protocol.control.Message;
import dev.haechi.protocol.store.KeyHash;
import java.lang.invoke.VarHandle;
import java.nio.ByteBuffer;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * A session on a keyspace with copies. A one-sided read counts only if the {@link ReadLease} that
 * named its shard before it still holds after it. Any other read goes to the node, which knows.
 */
final class LeasedSession extends RelayedSession {
  static final Message ASK = new Message.Call(Message.Call.LEASE, Call.NO_VALUE);

  /** A lease lasts at least twice as long, and as a rule four times. */
  private static final long RENEW_NS = TimeUnit.MILLISECONDS.toNanos(200);

  /** After a read had to go to the node, which may just have become its shard's primary. */
  private static final long SOON_NS = TimeUnit.MILLISECONDS.toNanos(20);

  private final long seed;
  private volatile ReadLease lease = ReadLease.NONE;
  private volatile boolean lacking;

  // For the background thread.
  private @Nullable CompletableFuture<Message> answer;
  private long askedNs = System.nanoTime() - RENEW_NS;

  LeasedSession(DirectSession reads, TcpSession writes) {
    super(reads, writes);
    seed = reads.control().greeting().welcome().seed();
  }

  @Override
  public byte @Nullable [] get(byte[] key, long deadlineNs) {
    ReadLease before = lease;
    int shard = shard(key);
    if (before.names(shard)) {
      byte[] value = reads.get(key, deadlineNs);
      if (before.holdsAt(shard, afterReadNs())) {
        return value;
      }
    }
    renewSoon();
    return writes.get(key, deadlineNs);
  }

  @Override
  public int get(byte[] key, ByteBuffer buffer, long deadlineNs) {
    ReadLease before = lease;
    int shard = shard(key);
    if (before.names(shard)) {
      int position = buffer.position();
      try {
        int length = reads.get(key, buffer, deadlineNs);
        if (before.holdsAt(shard, afterReadNs())) {
          return length;
        }
      } catch (HaechiException e) {
        // Even that the value is too long for the buffer may be stale.
        if (before.holdsAt(shard, afterReadNs())) {
          throw e;
        }
      }
      buffer.position(position);
    }
    renewSoon();
    return writes.get(key, buffer, deadlineNs);
  }

  @Override
  public void execute(Call[] calls, int count, long deadlineNs) {
    if (areGets(calls, count) && !readUnderLease(calls, count, deadlineNs)) {
      renewSoon();
    }
    writes.execute(calls, count, deadlineNs);
  }

  @Override
  public void execute(Call[] calls, int count, long deadlineNs, Runnable meanwhile) {
    if (areGets(calls, count)) {
      meanwhile.run();
      execute(calls, count, deadlineNs);
    } else {
      writes.execute(calls, count, deadlineNs, meanwhile);
    }
  }

  @Override
  public long poll() {
    if (answer != null && answer.isDone()) {
      if (!answer.isCompletedExceptionally() && answer.join() instanceof Message.Chunk chunk) {
        lease = lease.renewed(chunk.bytes(), askedNs);
      }
      answer = null;
    }
    long nowNs = System.nanoTime();
    long dueNs = askedNs + (lacking ? SOON_NS : RENEW_NS);
    if (answer == null && nowNs - dueNs >= 0) {
      lacking = false;
      askedNs = nowNs;
      answer = control().request(ASK);
    }
    return Math.min(super.poll(), answer == null ? dueNs - nowNs : RENEW_NS);
  }

  @Override
  public boolean outlivesControl() {
    return false;
  }

  /** Leaves undone the reads that the lease does not cover, and says whether it covered all. */
  private boolean readUnderLease(Call[] calls, int count, long deadlineNs) {
    ReadLease before = lease;
    long open = 0;
    long shards = 0;
    for (int i = 0; i < count; i++) {
      Call call = calls[i];
      int shard = shard(call.key);
      if (!before.names(shard)) {
        return false;
      }
      call.startPosition = call.buffer == null ? 0 : call.buffer.position();
      shards |= 1L << shard;
      open |= call.done ? 0 : 1L << i;
    }
    long lapsed = 0;
    try {
      reads.execute(calls, count, deadlineNs);
    } finally {
      long nowNs = afterReadNs();
      for (; shards != 0; shards &= shards - 1) {
        boolean holds = before.holdsAt(Long.numberOfTrailingZeros(shards), nowNs);
        lapsed |= holds ? 0 : Long.lowestOneBit(shards);
      }
      for (; lapsed != 0 && open != 0; open &= open - 1) {
        Call call = calls[Long.numberOfTrailingZeros(open)];
        if ((lapsed >>> shard(call.key) & 1) != 0) {
          forget(call);
        }
      }
    }
    return lapsed == 0;
  }

  private void renewSoon() {
    if (!lacking) {
      lacking = true;
      control().wake();
    }
  }

  private int shard(byte[] key) {
    return KeyHash.shard(KeyHash.of(seed, key, key.length));
  }

  private static long afterReadNs() {
    // The clock must be read after the record.
    VarHandle.acquireFence();
    return System.nanoTime();
  }

  private static void forget(Call call) {
    call.retry();
    call.copy = null;
    if (call.buffer != null) {
      call.buffer.position(call.startPosition);
    }
  }
}
