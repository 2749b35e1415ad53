package dev.haechi.client.internal.rdma;

import dev.haechi.fabric.FabricException;
import dev.haechi.fabric.Verbs;
import java.util.ArrayList;
import java.util.List;

/** The queues that a session has opened, which close with it. */
final class OpenQueues {
  private final List<Verbs> queues = new ArrayList<>();
  private boolean closed;

  synchronized Verbs keep(Verbs queue) {
    if (closed) {
      queue.close();
      throw new FabricException(FabricException.Kind.DISCONNECTED, "the session is over.");
    }
    queues.add(queue);
    return queue;
  }

  synchronized void close() {
    closed = true;
    queues.forEach(Verbs::close);
    queues.clear();
  }
}
