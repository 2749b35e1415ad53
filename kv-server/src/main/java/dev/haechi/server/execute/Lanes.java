package dev.haechi.server.execute;

import dev.haechi.fabric.Verbs;
import dev.haechi.server.agent.Scheduler;
import dev.haechi.server.keyspaces.OpenKeyspace;
import dev.haechi.server.keyspaces.StoreAgent;
import dev.haechi.server.store.memory.Holder;
import dev.haechi.store.Directory;
import dev.haechi.store.StoreView;
import java.util.ArrayList;
import java.util.List;

/** The node as a client of one of its own keyspaces: one holder, with a lane for each thread. */
public final class Lanes {
  final OpenKeyspace keyspace;
  final StoreView view;

  private final List<Lane> lanes = new ArrayList<>();

  /** On the store agent's thread. The last thread is the one for long values. */
  Lanes(OpenKeyspace keyspace, StoreAgent stores, List<Scheduler> threads) {
    List<Verbs> queues = threads.stream().map(thread -> keyspace.openQueue()).toList();
    this.keyspace = keyspace;
    this.view =
        new StoreView(
            keyspace.geometry(),
            new Directory(queues.get(0)),
            keyspace.evicts(),
            false,
            System::currentTimeMillis,
            System::nanoTime,
            0);
    Holder holder =
        keyspace.openHolder(threads.size(), null, () -> lanes.forEach(lane -> lane.supply.trim()));
    for (int line = 0; line < threads.size(); line++) {
      boolean bulk = line == threads.size() - 1;
      Supply supply = new Supply(keyspace, holder, stores, threads.get(line));
      lanes.add(new Lane(queues.get(line), view, holder, line, supply, bulk));
    }
  }

  Lane of(Worker worker) {
    return lanes.get(worker.number());
  }

  Lane bulk() {
    return lanes.get(lanes.size() - 1);
  }
}
