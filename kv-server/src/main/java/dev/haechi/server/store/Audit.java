package dev.haechi.server.store;

import dev.haechi.server.store.memory.Totals;
import java.util.List;

/**
 * What an offline check of a keyspace found. Every block is in one of the five counts.
 *
 * @param published blocks that the index names
 * @param free blocks that the node has
 * @param held blocks in holders' stashes, which a node takes back once the holder is dead
 * @param pinned blocks that a write in flight was moving, which a node settles likewise
 * @param leaked blocks that nothing accounts for
 * @param faults what is wrong, up to a hundred findings
 */
public record Audit(
    Totals totals,
    long published,
    long free,
    long held,
    long pinned,
    long leaked,
    List<String> faults) {
  public boolean isSound() {
    return faults.isEmpty();
  }
}
