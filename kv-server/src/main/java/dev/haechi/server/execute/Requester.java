package dev.haechi.server.execute;

import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/** The protocol's side of an {@link Executor}. It is called on the executor's thread. */
public interface Requester {
  /** A copy of the task being submitted, which has to wait. Null if there is no memory for it. */
  @Nullable Task keep(Task task);

  /**
   * Answers a task, within {@code submit} or {@code step}.
   *
   * @param outcome DONE, ABSENT, MISMATCH or MOVED; NO_ROOM_IN_BUFFER for a value longer than the
   *     task's room; or {@link Task#THROTTLED} or {@link Task#REFUSED}
   * @param value what was read, until this returns; empty if nothing was
   */
  void answer(Task task, int outcome, ByteBuffer value);

  /** Answers with a long value, which the protocol {@linkplain Executor#release releases}. */
  void answerAtLength(Task task, ByteBuffer value);

  /** Outside any step: a write may have taken effect, or not. */
  default void answerUnknown(Task task) {
    disconnect();
  }

  /** The executor has a step to take. */
  void wake();

  /** The session is over, or a write failed midway. */
  void disconnect();
}
