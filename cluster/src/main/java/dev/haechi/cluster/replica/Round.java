package dev.haechi.cluster.replica;

import dev.haechi.server.execute.Effect;
import java.util.ArrayDeque;
import org.jspecify.annotations.Nullable;

/** One key's way to being the same on every copy: by a write, or by the primary's value. */
final class Round {
  /** Writes of the key that came meanwhile. */
  final ArrayDeque<Write> behind = new ArrayDeque<>(0);

  Effect effect;

  /** The write that has not been told its end yet. */
  @Nullable Write write;

  /** Whether the effect is the value that the primary has, which needs no publishing. */
  boolean restates;

  /** How many followers have yet to answer. */
  int awaited;

  boolean refused;
  boolean over;

  Round(Effect effect, @Nullable Write write) {
    this.effect = effect;
    this.write = write;
    restates = write == null;
  }

  boolean isOver() {
    return over;
  }

  /** Notes that a backup had no room. False if that leaves it out of step for good. */
  boolean refuse() {
    refused = true;
    return !restates;
  }
}
