package dev.haechi.testkit;

import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.WRITE;

import dev.haechi.testkit.Operation.Kind;
import dev.haechi.testkit.Operation.Result;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.invoke.VarHandle;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;

/**
 * The operations of one process, from any number of its threads. The file is mapped and an entry is
 * made before its call, so after kill -9 it is whole and shows the calls in flight as unknown.
 * Times are {@link System#nanoTime}, which on Linux is one clock for all processes.
 *
 * <pre>
 * 0 kind + 1    1 result    4 key    8 expected    16 value    24 start    32 end    40 time to live
 * </pre>
 */
public final class HistoryFile {
  private static final int KIND = 0;
  private static final int RESULT = 1;
  private static final int KEY = 4;
  private static final int EXPECTED = 8;
  private static final int VALUE = 16;
  private static final int START = 24;
  private static final int END = 32;
  private static final int TTL = 40;
  private static final int ENTRY_BYTES = 48;
  private static final int CHUNK_ENTRIES = 1 << 13;
  private static final int CHUNK_BYTES = CHUNK_ENTRIES * ENTRY_BYTES;

  private final Path file;
  private final AtomicLong entries = new AtomicLong();
  private final Map<Long, ByteBuffer> chunks = new ConcurrentHashMap<>();

  /** Creates the file, which must not exist. There is nothing to close. */
  public HistoryFile(Path file) {
    try {
      this.file = Files.createFile(file);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Notes a call that is about to be made, and returns its entry. Until it ends it is unknown. */
  public long begin(int key, Kind kind, long expected, long value) {
    return begin(key, kind, expected, value, 0);
  }

  /** Likewise, for a call that sets a time to live. */
  public long begin(int key, Kind kind, long expected, long value, long ttlMs) {
    long entry = entries.getAndIncrement();
    ByteBuffer chunk = chunk(entry);
    int at = offset(entry);
    chunk.putInt(at + KEY, key).putLong(at + EXPECTED, expected).putLong(at + VALUE, value);
    chunk.putLong(at + TTL, ttlMs).putLong(at + START, System.nanoTime());
    VarHandle.releaseFence();
    chunk.put(at + KIND, (byte) (kind.ordinal() + 1));
    VarHandle.fullFence();
    return entry;
  }

  /** Notes how a write ended. */
  public void end(long entry, Result result) {
    // The clock is not a memory access, so only a fence keeps it behind the call's stores.
    VarHandle.fullFence();
    ByteBuffer chunk = chunk(entry);
    chunk.putLong(offset(entry) + END, System.nanoTime());
    VarHandle.releaseFence();
    chunk.put(offset(entry) + RESULT, (byte) result.ordinal());
  }

  /** Notes the id that a get returned. */
  public void endGet(long entry, long value) {
    chunk(entry).putLong(offset(entry) + VALUE, value);
    end(entry, Result.YES);
  }

  /** Notes the numbers before and after an increment. */
  public void endIncrement(long entry, long before, long after) {
    chunk(entry).putLong(offset(entry) + EXPECTED, before);
    endGet(entry, after);
  }

  /** Notes what a timeToLive returned, where 0 is nothing. */
  public void endTimeToLive(long entry, long leftMs) {
    chunk(entry).putLong(offset(entry) + TTL, leftMs);
    end(entry, Result.YES);
  }

  /** The operations in a file whose writer has ended. */
  public static List<Operation> read(Path file) {
    ByteBuffer bytes;
    try {
      bytes = ByteBuffer.wrap(Files.readAllBytes(file));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    List<Operation> operations = new ArrayList<>();
    for (int at = 0; at + ENTRY_BYTES <= bytes.limit(); at += ENTRY_BYTES) {
      if (bytes.get(at + KIND) != 0) {
        Result result = Result.values()[bytes.get(at + RESULT)];
        operations.add(
            new Operation(
                bytes.getInt(at + KEY),
                Kind.values()[bytes.get(at + KIND) - 1],
                bytes.getLong(at + EXPECTED),
                bytes.getLong(at + VALUE),
                result,
                bytes.getLong(at + START),
                result == Result.UNKNOWN ? Operation.NEVER : bytes.getLong(at + END),
                bytes.getLong(at + TTL)));
      }
    }
    return operations;
  }

  private static int offset(long entry) {
    return (int) (entry % CHUNK_ENTRIES) * ENTRY_BYTES;
  }

  private ByteBuffer chunk(long entry) {
    return chunks.computeIfAbsent(entry / CHUNK_ENTRIES, this::map);
  }

  /** One at a time, since a mapping sets the file's length and could shorten it. */
  private synchronized ByteBuffer map(long chunk) {
    try (FileChannel channel = FileChannel.open(file, READ, WRITE)) {
      return channel.map(FileChannel.MapMode.READ_WRITE, chunk * CHUNK_BYTES, CHUNK_BYTES);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
