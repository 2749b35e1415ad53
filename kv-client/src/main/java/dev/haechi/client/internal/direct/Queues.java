package dev.haechi.client.internal.direct;

import dev.haechi.fabric.Verbs;
import org.jspecify.annotations.Nullable;

/** A direct session's way into the node's memory. */
public interface Queues extends AutoCloseable {
  /** A queue for one thread at a time. It lasts until {@link #close}. */
  Verbs open();

  /** How many queues this host has room for. */
  default long mostQueues() {
    return Long.MAX_VALUE;
  }

  /** Why no write can succeed just now, or an empty text. */
  default String lackForWrites() {
    return "";
  }

  /** How far the node's time of day is ahead of this host's. */
  default long clockSkewMs() {
    return 0;
  }

  /** A coherent queue on which all threads may read at once; null if there is no mapping. */
  @Nullable Verbs mapping();

  /** Whether the queues go on working when the node's process is gone. */
  boolean outliveNode();

  /** Gives up access. No write is in flight. */
  @Override
  void close();
}
