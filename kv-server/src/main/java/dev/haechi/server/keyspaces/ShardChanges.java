package dev.haechi.server.keyspaces;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.HashMap;
import java.util.Map;

/**
 * Tells what has changed in a shard since it was last read. Clients write without the node, so it
 * remembers which record each key had. One thread at a time uses it.
 */
public final class ShardChanges {
  /** A key that is gone is told as an empty record that has expired. */
  private static final long LONG_AGO_MS = 1;

  private final OpenKeyspace keyspace;
  private final KeyspaceWalk walk;
  private final int shard;
  private final Map<ByteBuffer, Told> told = new HashMap<>();
  private int reading;

  private static final class Told {
    final byte[] key;
    long slot;
    long stamp;
    int reading;

    Told(byte[] key) {
      this.key = key;
    }
  }

  public ShardChanges(OpenKeyspace keyspace, int shard) {
    this.keyspace = keyspace;
    this.shard = shard;
    walk = new KeyspaceWalk(keyspace);
  }

  public boolean isOf(OpenKeyspace other) {
    return keyspace == other;
  }

  /**
   * Gives a sink every record that is not the one told last, and every key that is gone. If the
   * shard is sealed, the sink then has what the shard has.
   */
  public void tell(KeyspaceWalk.Sink sink) throws IOException {
    reading++;
    walk.forEachKey(1L << shard, key -> tell(key, sink));
    for (Told each : told.values()) {
      if (each.reading != reading) {
        sink.accept(each.key, new byte[0], LONG_AGO_MS);
      }
    }
    told.values().removeIf(each -> each.reading != reading);
  }

  // The head comes before the value, so a write in between is told again the next time.
  private void tell(byte[] key, KeyspaceWalk.Sink sink) throws IOException {
    if (!walk.readHead(key)) {
      return;
    }
    long slot = walk.slot();
    long stamp = walk.stamp();
    Told last = told.computeIfAbsent(ByteBuffer.wrap(key), unused -> new Told(key));
    if (last.slot != slot || last.stamp != stamp) {
      if (!walk.tell(key, sink)) {
        return;
      }
      last.slot = slot;
      last.stamp = stamp;
    }
    last.reading = reading;
  }
}
