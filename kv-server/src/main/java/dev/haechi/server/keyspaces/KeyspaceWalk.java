package dev.haechi.server.keyspaces;

import dev.haechi.fabric.SharedMemoryVerbs;
import dev.haechi.fabric.Verbs;
import dev.haechi.protocol.store.KeyHash;
import dev.haechi.protocol.store.Slot;
import dev.haechi.server.NodeException;
import dev.haechi.store.Directory;
import dev.haechi.store.KeyScanner;
import dev.haechi.store.Outcome;
import dev.haechi.store.Reader;
import dev.haechi.store.StoreView;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.IntSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Reads the records of a keyspace that is in use, on any one thread, sealed shards included. Each
 * record is one that its key had during the walk; a key that is there throughout comes exactly
 * once.
 */
public final class KeyspaceWalk {
  private static final long PATIENCE_NS = TimeUnit.SECONDS.toNanos(30);

  private final OpenKeyspace keyspace;
  private final KeyScanner scanner;
  private final Reader reader;
  private ByteBuffer value = ByteBuffer.allocate(0);

  /** Receives records. An expiry is in milliseconds since 1970, or 0 for never. */
  @FunctionalInterface
  public interface Sink {
    void accept(byte[] key, byte[] value, long expiry) throws IOException;

    /**
     * The same for a value at the start of an array that is used again. A sink that keeps nothing
     * needs no copy, whose garbage would pause the whole node many times a second.
     */
    default void borrow(byte[] key, byte[] array, int length, long expiry) throws IOException {
      accept(key, Arrays.copyOf(array, length), expiry);
    }
  }

  /** A sink that keeps no value beyond its call. */
  @FunctionalInterface
  public interface Borrower extends Sink {
    @Override
    void borrow(byte[] key, byte[] array, int length, long expiry) throws IOException;

    @Override
    default void accept(byte[] key, byte[] value, long expiry) throws IOException {
      borrow(key, value, value.length, expiry);
    }
  }

  interface KeySink {
    void accept(byte[] key) throws IOException;
  }

  public KeyspaceWalk(OpenKeyspace keyspace) {
    this.keyspace = keyspace;
    Verbs verbs = new SharedMemoryVerbs(keyspace.regions());
    StoreView view =
        new StoreView(
            keyspace.geometry(),
            new Directory(verbs),
            false,
            true,
            System::currentTimeMillis,
            System::nanoTime,
            0);
    scanner = new KeyScanner(verbs, view);
    reader = new Reader(verbs, view);
  }

  /** Gives a sink the records of the shards that have their bit in a mask. */
  public void forEach(long shards, Sink sink) throws IOException {
    forEachKey(shards, key -> tell(key, sink));
  }

  /** Gives a sink a key's record, and says whether there is one. */
  boolean tell(byte[] key, Sink sink) throws IOException {
    long hash = keyspace.geometry().hash(key, key.length);
    int length = patiently(() -> readInto(hash, key));
    if (length >= 0) {
      sink.borrow(key, value.array(), length, expiry());
    }
    return length >= 0;
  }

  void forEachKey(long shards, KeySink sink) throws IOException {
    long cursor = 0;
    do {
      int shard = KeyHash.shard(cursor);
      if ((shards >>> shard & 1) == 0) {
        cursor = KeyHash.firstHash(shard + 1);
        continue;
      }
      List<byte[]> keys = new ArrayList<>();
      cursor = keys(shards, cursor, keys);
      for (byte[] key : keys) {
        sink.accept(key);
      }
    } while (cursor != 0);
  }

  /** Adds some shards' keys in the table at a hash. Returns the next table's first hash, or 0. */
  public long keys(long shards, long from, List<byte[]> keys) {
    List<byte[]> found = new ArrayList<>();
    patiently(() -> scanner.scan(from, found));
    for (byte[] key : found) {
      long hash = keyspace.geometry().hash(key, key.length);
      // A table can span several shards, some of them before the cursor.
      if ((shards >>> KeyHash.shard(hash) & 1) != 0 && Long.compareUnsigned(hash, from) >= 0) {
        keys.add(key);
      }
    }
    return scanner.nextCursor();
  }

  /** A key's value, or null. */
  public byte @Nullable [] read(byte[] key) {
    return patiently(() -> reader.get(key, key.length, null)) >= 0 ? reader.takeCopy() : null;
  }

  /** Whether a key is there. Its {@link #slot} and {@link #stamp} then name its record for good. */
  boolean readHead(byte[] key) {
    long hash = keyspace.geometry().hash(key, key.length);
    return patiently(() -> reader.getHead(hash, key, key.length)) >= 0;
  }

  long slot() {
    return Slot.thawed(reader.slot());
  }

  long stamp() {
    return reader.stamp();
  }

  /** When the value that was read last expires. */
  public long expiry() {
    return reader.expiry();
  }

  private int readInto(long hash, byte[] key) {
    int length;
    while ((length = reader.getRecord(hash, key, key.length, value.clear()))
        == Outcome.NO_ROOM_IN_BUFFER) {
      value = ByteBuffer.allocate(reader.valueLength() + reader.valueLength() / 8);
    }
    return length;
  }

  private int patiently(IntSupplier attempt) {
    int outcome = attempt.getAsInt();
    long deadlineNs = outcome == Outcome.BUSY ? System.nanoTime() + PATIENCE_NS : 0;
    while (outcome == Outcome.BUSY && System.nanoTime() - deadlineNs < 0) {
      LockSupport.parkNanos(100_000);
      outcome = attempt.getAsInt();
    }
    if (outcome < Outcome.ABSENT) {
      throw new NodeException(
          "cannot read keyspace \"%s\": it is %s."
              .formatted(
                  keyspace.folder().name(), outcome == Outcome.BUSY ? "too busy" : "damaged"));
    }
    return outcome;
  }
}
