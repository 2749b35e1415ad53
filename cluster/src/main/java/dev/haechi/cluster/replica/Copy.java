package dev.haechi.cluster.replica;

import dev.haechi.server.execute.Effect;
import java.util.List;
import java.util.function.Consumer;

/**
 * One node's records of one shard. A change tells whether it was made, at once or later, on the
 * replica's thread; if it was not, it had no effect. What was made survives the process.
 */
public interface Copy {
  /** The effect that makes another copy agree with this one on a key. */
  Effect read(byte[] key);

  /**
   * Adds some of the keys from a cursor on, which starts at 0, and returns the next cursor, or 0 at
   * the end. A key that is there throughout comes at least once.
   */
  long keys(long cursor, List<byte[]> keys);

  void store(Effect effect, Consumer<Boolean> done);

  void clear(Consumer<Boolean> done);
}
