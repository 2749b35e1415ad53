package dev.haechi.client.internal.connect;

import dev.haechi.client.internal.call.Call;
import dev.haechi.client.internal.call.Keyed;
import dev.haechi.client.internal.call.SessionEnded;
import dev.haechi.protocol.Transport;
import dev.haechi.protocol.control.Message;

/**
 * The client's side of its session with one run of one node, over one transport. Its operations may
 * throw {@link SessionEnded}. {@link #execute} may throw with calls not done; those had no effect.
 */
public interface ClientSession extends Keyed {
  /**
   * Like {@link #execute(Call[], int, long)}. A session that would idle until the node answers runs
   * {@code meanwhile} once its requests are on their way. Others need not run it.
   */
  default void execute(Call[] calls, int count, long deadlineNs, Runnable meanwhile) {
    execute(calls, count, deadlineNs);
  }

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
