package dev.haechi.server.net;

import org.jspecify.annotations.Nullable;

/**
 * Shares the network thread among clients rather than connections. A pass over the ready sockets
 * gives a client with twelve connections twelve turns to another's one, which tokens can mend only
 * by leaving the thread idle. So between two turns of one client, the last other client is asked
 * whether it has sent more.
 */
final class Turns {
  /** So many looks in vain mean that the other client is far away or has stopped. */
  static final int PATIENCE = 16;

  private @Nullable Taker last;
  private @Nullable Object lastClient;
  private @Nullable Taker other;
  private int looksLeft;

  /** A connection. */
  interface Taker {
    /** Serves what has arrived, without waiting. Returns whether there was anything. */
    boolean serveIfReady();
  }

  /** Notes that one of a client's connections had its turn, and may give one to another client. */
  void after(Taker served, Object client) {
    if (client != lastClient) {
      other = last;
      lastClient = client;
      looksLeft = PATIENCE;
    } else if (other != null && looksLeft > 0) {
      looksLeft = other.serveIfReady() ? PATIENCE : looksLeft - 1;
    }
    last = served;
  }

  /** Lets go of a connection that has closed, and so of its buffers. */
  void forget(Taker closed) {
    if (other == closed) {
      other = null;
    }
    if (last == closed) {
      last = null;
      lastClient = null;
    }
  }
}
