package dev.haechi.cluster.replica;

import dev.haechi.server.execute.Effect;
import java.util.function.Consumer;

/** A client's write that the primary has decided. It is either published or failed, once. */
public interface Write {
  /** Why a write was not published. */
  enum Failure {
    /** This node does not serve the shard now. No copy has the write. */
    NOT_SERVED,
    /** A backup had no room. No copy has the write. */
    FULL,
    /** The node stopped being the primary or may have, and the next one may have the write. */
    UNKNOWN
  }

  Effect effect();

  /** The term in which the key was read for the decision. */
  long term();

  /** Stores the effect in the primary's copy, as {@link Copy#store} does. */
  void publish(Consumer<Boolean> done);

  void fail(Failure why);
}
