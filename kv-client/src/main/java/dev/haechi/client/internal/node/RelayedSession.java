package dev.haechi.client.internal.node;

import dev.haechi.client.internal.call.Call;
import dev.haechi.client.internal.call.KeyPage;
import dev.haechi.client.internal.connect.ClientSession;
import dev.haechi.client.internal.connect.Control;
import dev.haechi.client.internal.direct.DirectSession;
import dev.haechi.client.internal.tcp.TcpSession;
import dev.haechi.protocol.Operation;
import dev.haechi.protocol.Transport;
import dev.haechi.protocol.control.Message;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/**
 * A session on a keyspace that only the node may write. It reads values one-sidedly, and sends all
 * else over tcp.
 */
class RelayedSession implements ClientSession {
  final DirectSession reads;
  final TcpSession writes;

  RelayedSession(DirectSession reads, TcpSession writes) {
    this.reads = reads;
    this.writes = writes;
  }

  /** Whether calls can all be run one-sidedly. */
  static boolean areGets(Call[] calls, int count) {
    for (int i = 0; i < count; i++) {
      if (calls[i].operation != Operation.GET) {
        return false;
      }
    }
    return true;
  }

  @Override
  public byte @Nullable [] get(byte[] key, long deadlineNs) {
    return reads.get(key, deadlineNs);
  }

  @Override
  public int get(byte[] key, ByteBuffer buffer, long deadlineNs) {
    return reads.get(key, buffer, deadlineNs);
  }

  @Override
  public long run(
      Operation operation,
      byte[] key,
      byte @Nullable [] expected,
      byte[] value,
      long ttlMs,
      long addend,
      long deadlineNs) {
    return writes.run(operation, key, expected, value, ttlMs, addend, deadlineNs);
  }

  @Override
  public void execute(Call[] calls, int count, long deadlineNs) {
    (areGets(calls, count) ? reads : writes).execute(calls, count, deadlineNs);
  }

  @Override
  public void execute(Call[] calls, int count, long deadlineNs, Runnable meanwhile) {
    (areGets(calls, count) ? reads : writes).execute(calls, count, deadlineNs, meanwhile);
  }

  @Override
  public KeyPage keys(long cursor, long deadlineNs) {
    return reads.keys(cursor, deadlineNs);
  }

  @Override
  public Transport transport() {
    return reads.transport();
  }

  @Override
  public Control control() {
    return reads.control();
  }

  @Override
  public void onPush(Message message) {
    reads.onPush(message);
  }

  @Override
  public long poll() {
    return Math.min(reads.poll(), writes.poll());
  }

  @Override
  public boolean outlivesControl() {
    return reads.outlivesControl();
  }

  @Override
  public boolean stop() {
    boolean quiet = reads.stop();
    return writes.stop() && quiet;
  }

  @Override
  public boolean giveBack() {
    return reads.giveBack();
  }

  @Override
  public void close() {
    writes.close();
    reads.close();
  }
}
