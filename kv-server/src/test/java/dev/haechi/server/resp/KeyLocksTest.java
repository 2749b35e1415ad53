package dev.haechi.server.resp;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Queue;
import java.util.Random;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;

class KeyLocksTest {
  private final class Connection {
    final KeyLocks.Holder holder = locks.new Holder(loop::add, () -> holds = true);
    final List<Long> keys = new ArrayList<>();
    boolean holds;

    void ask(Random random) {
      random.longs(random.nextBoolean() ? 1 : 3, 0, 5).forEach(keys::add);
      keys.forEach(holder::add);
      holds = holder.acquire();
    }

    boolean excludes(Connection other) {
      return keys.size() > 1 && !Collections.disjoint(keys, other.keys);
    }
  }

  private final Queue<Runnable> loop = new ArrayDeque<>();
  private final KeyLocks locks = new KeyLocks();

  @Property(seed = "1", tries = 100)
  void aCommandOverSeveralKeysIsAloneAndEveryWaiterGetsItsTurn(@ForAll long seed) {
    Random random = new Random(seed);
    List<Connection> open = new ArrayList<>();
    for (int step = 0; step < 200; step++) {
      int action = random.nextInt(3);
      if (action == 0 && open.size() < 8) {
        open.add(new Connection());
        open.get(open.size() - 1).ask(random);
      } else if (action == 1 && !open.isEmpty()) {
        // One that still waits is a connection that has closed.
        open.remove(random.nextInt(open.size())).holder.release();
      } else if (!loop.isEmpty()) {
        loop.remove().run();
      }
      for (Connection one : open) {
        assertThat(open)
            .noneMatch(two -> one != two && one.holds && two.holds && one.excludes(two));
      }
    }

    while (!open.isEmpty() || !loop.isEmpty()) {
      while (!loop.isEmpty()) {
        loop.remove().run();
      }
      if (!open.isEmpty()) {
        assertThat(open.get(0).holds).as("the oldest has its locks").isTrue();
        open.remove(0).holder.release();
      }
    }
  }
}
