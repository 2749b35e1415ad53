package dev.haechi.server.execute;

import dev.haechi.protocol.cluster.ReadLease;
import java.util.concurrent.CompletableFuture;

/**
 * Stands between the decision of each of a keyspace's writes and its publication. The writes of one
 * key pass it one at a time, and reads go on meanwhile. It is called on the node's loops, so it
 * must not wait. It does not see the removal of what has expired.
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
   *
   * @param term what {@link #term} was before the key was read for the decision
   */
  CompletableFuture<Verdict> before(Effect effect, long term);

  /** After PUBLISH, with the key still locked. Only a lack of memory or a fault stops a write. */
  default void after(Effect effect, boolean published) {}

  /**
   * 0 unless the node serves a hash, and the same for as long as no other node can have written it.
   * A read is answered with MOVED unless it began and ended in one term.
   */
  default long term(long hash) {
    return 1;
  }

  default boolean serves(long hash) {
    return term(hash) != 0;
  }

  /** In a cache, after a write was refused for lack of room: whether to try it again. */
  default CompletableFuture<Boolean> makeRoom(int valueBytes) {
    return CompletableFuture.completedFuture(false);
  }

  /** The answer to a client that asks for a {@link ReadLease}. */
  default CompletableFuture<byte[]> lease() {
    return CompletableFuture.completedFuture(ReadLease.noneOffered());
  }
}
