package dev.haechi.client.internal.connect;

import dev.haechi.client.internal.call.Call;
import dev.haechi.client.internal.call.KeyPage;
import dev.haechi.client.internal.call.Operation;
import dev.haechi.protocol.Transport;
import dev.haechi.protocol.control.Message;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/**
 * A client's attachment to one run of one node, over one transport. Its operations are those of
 * {@link Backend}, but take the deadline of an earlier try, and may throw {@link SessionEnded}.
 * {@link #execute} may throw with calls not done; those had no effect.
 */
public interface ClientSession {
  byte @Nullable [] get(byte[] key, long deadlineNs);

  int get(byte[] key, ByteBuffer buffer, long deadlineNs);

  boolean write(
      Operation operation,
      byte[] key,
      byte @Nullable [] expected,
      byte[] value,
      long ttlMs,
      long deadlineNs);

  void execute(Call[] calls, int count, long deadlineNs);

  KeyPage keys(long cursor, long deadlineNs);

  Transport transport();

  Control control();

  /** For the background thread: a message that answers no request. */
  void onPush(Message message);

  /** For the background thread: does what is due, and returns how long nothing will be. */
  long poll();

  /**
   * For the background thread: the node is gone. Returns whether operations can go on without it.
   */
  boolean outlivesControl();

  /** Stops new operations. Returns whether those under way are over. It may be called again. */
  boolean stop();

  /** Once stopped: sends the node its blocks back. Returns whether that was surely all of them. */
  boolean giveBack();

  /** Once stopped: lets go of the node's memory. It may be called again. */
  void close();
}
