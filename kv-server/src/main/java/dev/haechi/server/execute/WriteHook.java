package dev.haechi.server.execute;

import java.util.concurrent.CompletableFuture;

/**
 * Stands between the decision of each of a keyspace's writes and its publication. The writes of one
 * key pass it one at a time, and reads go on meanwhile. It is called on the node's loops, so it
 * must not wait. It does not see what the node evicts, nor the removal of what has expired.
 */
public interface WriteHook {
  /** What becomes of a write. */
  enum Verdict {
    PUBLISH,
    /** Nothing changed, and the client should look for the key's node again. */
    MOVED,
    /** It is not published here, and the client hears that it may have taken effect. */
    UNKNOWN
  }

  /**
   * Any thread may complete the answer, and must do so in bounded time: the key stays locked until
   * then. A failure is a refusal, which tells the client that nothing changed.
   */
  CompletableFuture<Verdict> before(Effect effect);

  /** After PUBLISH, with the key still locked. Only a lack of memory or a fault stops a write. */
  default void after(Effect effect, boolean published) {}

  /** Asked after each read, and each decision to write nothing. False makes the answer MOVED. */
  default boolean serves(long hash) {
    return true;
  }
}
