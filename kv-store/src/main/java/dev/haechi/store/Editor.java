package dev.haechi.store;

import dev.haechi.fabric.SharedMemoryVerbs;
import dev.haechi.fabric.Verbs;
import dev.haechi.protocol.Edit;
import dev.haechi.protocol.Limits;
import dev.haechi.protocol.Operation;
import dev.haechi.protocol.store.RecordLayout;
import dev.haechi.protocol.store.SizeClass;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Objects;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;

/**
 * Every operation but GET, for one thread at a time, on any transport. It never waits: on
 * NEEDS_BLOCKS, NEEDS_SLOTS or BUSY nothing has changed, and the caller runs it again.
 *
 * <p>An operation that depends on the old value reads it, and publishes only over that very record.
 */
public final class Editor {
  /** The {@link #number} of a key that does not expire. */
  public static final long NO_EXPIRY = -1;

  private static final int MAX_ATTEMPTS = 32;
  private static final int KEPT_COPY_BYTES = 64 << 10;
  private static final ByteBuffer NOTHING = ByteBuffer.allocate(0);
  private static final long MAX_TTL_MS = Long.MAX_VALUE / 2;
  private static final byte[] NO_VALUE = {};

  public final Reader reader;
  public final Writer writer;
  private final @Nullable MappedWriter mapped;
  private final StoreView store;
  private final Stash stash;
  private final int maxCopyBytes;
  private ByteBuffer copy = ByteBuffer.allocate(256);
  private boolean takesLargerBlock;
  private int replacedClass;
  private int neededClass;
  private int copiedBytes;
  private long number;
  private byte[] decidedValue = NO_VALUE;
  private long decidedExpiry;

  /**
   * An editor with a reader and a writer of its own.
   *
   * @param crowded gets the hash of a key whose table should be rebuilt soon
   * @param maxCopyBytes the longest value that EXPIRE or EDIT copies; beyond it, NO_ROOM_IN_BUFFER
   */
  public Editor(
      Verbs verbs,
      StoreView store,
      Stash stash,
      PinLine line,
      LongConsumer crowded,
      int maxCopyBytes) {
    this.reader = new Reader(verbs, store);
    this.writer = new Writer(verbs, store, stash, line, crowded);
    this.mapped =
        verbs instanceof SharedMemoryVerbs shm
            ? new MappedWriter(shm.regions(), store, stash, line)
            : null;
    this.store = store;
    this.stash = stash;
    this.maxCopyBytes = maxCopyBytes;
  }

  /**
   * Runs an operation and returns its {@link Outcome}.
   *
   * @param ttlMs the time to live, or 0 for none
   * @param addend what INCREMENT adds, or the {@link Edit}
   */
  public int run(
      Operation operation,
      long hash,
      byte[] key,
      int keyLength,
      byte @Nullable [] expected,
      byte[] value,
      int valueOffset,
      int valueLength,
      long ttlMs,
      long addend) {
    int outcome =
        attempt(
            operation,
            hash,
            key,
            keyLength,
            expected,
            value,
            valueOffset,
            valueLength,
            ttlMs,
            addend);
    if (outcome == Outcome.NEEDS_BLOCKS && borrowSpare(hash, key, keyLength)) {
      return returnSpare(
          attempt(
              operation,
              hash,
              key,
              keyLength,
              expected,
              value,
              valueOffset,
              valueLength,
              ttlMs,
              addend));
    }
    return outcome;
  }

  /** As {@link #run}, for a PUT with an expiry in milliseconds since 1970, or 0 for never. */
  public int putUntil(
      long hash, byte[] key, int keyLength, byte[] value, int offset, int length, long expiry) {
    int outcome = store(hash, key, keyLength, value, offset, length, expiry);
    return outcome == Outcome.NEEDS_BLOCKS && borrowSpare(hash, key, keyLength)
        ? returnSpare(store(hash, key, keyLength, value, offset, length, expiry))
        : outcome;
  }

  private boolean borrowSpare(long hash, byte[] key, int keyLength) {
    return stash.hasSpare(neededClass)
        && needsNoRoom(hash, key, keyLength)
        && stash.lendSpare(neededClass);
  }

  private int returnSpare(int outcome) {
    stash.recallSpare(outcome == Outcome.DONE ? replacedClass : neededClass);
    return outcome;
  }

  private int attempt(
      Operation operation,
      long hash,
      byte[] key,
      int keyLength,
      byte @Nullable [] expected,
      byte[] value,
      int valueOffset,
      int valueLength,
      long ttlMs,
      long addend) {
    copiedBytes = 0;
    if (operation == Operation.PUT) {
      return put(hash, key, keyLength, value, valueOffset, valueLength, ttlMs);
    }
    int outcome = Outcome.CHANGED;
    for (int attempt = 0; attempt < MAX_ATTEMPTS && outcome == Outcome.CHANGED; attempt++) {
      outcome =
          switch (operation) {
            case SWAP ->
                stage(hash, key, keyLength, value, valueOffset, valueLength, expiry(ttlMs), true)
                    ? compare(hash, key, keyLength, expected)
                    : Outcome.NEEDS_BLOCKS;
            case DELETE, DELETE_IF -> {
              writer.stageDelete(hash, operation == Operation.DELETE_IF);
              yield compare(hash, key, keyLength, expected);
            }
            case EXPIRE -> expire(hash, key, keyLength, ttlMs);
            case TIME_TO_LIVE, LENGTH, EXPIRY -> describe(operation, hash, key, keyLength);
            case EDIT -> {
              ByteBuffer given = ByteBuffer.wrap(value, valueOffset, valueLength);
              yield edit(hash, key, keyLength, expected, given, ttlMs, addend);
            }
            case INCREMENT -> increment(hash, key, keyLength, ttlMs, addend);
            case GET, PUT, SCAN -> throw new IllegalArgumentException(operation + " is no edit");
          };
    }
    return outcome == Outcome.CHANGED ? Outcome.BUSY : outcome;
  }

  /** As {@link #run}, for a PUT that uses no spare. */
  public int put(
      long hash, byte[] key, int keyLength, byte[] value, int offset, int length, long ttlMs) {
    return store(hash, key, keyLength, value, offset, length, expiry(ttlMs));
  }

  private int store(
      long hash, byte[] key, int keyLength, byte[] value, int offset, int length, long expiry) {
    Objects.checkFromIndexSize(0, keyLength, key.length);
    Objects.checkFromIndexSize(offset, length, value.length);
    if (mapped != null
        && !writer.decidesOnly
        && mapped.overwrite(hash, key, keyLength, value, offset, length, expiry)) {
      return Outcome.DONE;
    }
    return stage(hash, key, keyLength, value, offset, length, expiry, false)
        ? writer.run(key, keyLength, null)
        : Outcome.NEEDS_BLOCKS;
  }

  /** Tries a PUT the short way, over a record on a mapping. If false, nothing changed. */
  public boolean tryOverwrite(byte[] key, byte[] value, long ttlMs) {
    return mapped != null
        && mapped.overwrite(
            mapped.index.hash(key), key, key.length, value, 0, value.length, expiry(ttlMs));
  }

  /**
   * Removes a record that was found expired, before anybody is told that it is gone. A writer that
   * saw it just in time could otherwise still extend it, and the key would come back. Returns false
   * if that has happened, and the key must be read again.
   */
  public boolean removeExpired(long hash, byte[] key, int keyLength) {
    writer.stageDelete(hash, true);
    // A frozen slot cannot be written, but then that writer's CAS fails too.
    return writer.run(key, keyLength, null) != Outcome.MISMATCH;
  }

  /**
   * While this is on, an operation that would write stops short of its CAS and returns DECIDED. The
   * block for its record stays in the stash. An expired record is still removed.
   */
  public void decideOnly(boolean on) {
    writer.decidesOnly = on;
    decidedValue = NO_VALUE;
  }

  /** After DECIDED: the value that would have been stored, or null for a delete. */
  public byte @Nullable [] decidedValue() {
    return writer.isDelete() ? null : decidedValue;
  }

  /** After DECIDED: when that value would have expired. */
  public long decidedExpiry() {
    return writer.isDelete() ? RecordLayout.NEVER : decidedExpiry;
  }

  /** After NEEDS_BLOCKS: the size class that the stash lacks. */
  public int neededClass() {
    return neededClass;
  }

  /**
   * After NEEDS_BLOCKS: whether the write replaces a block at least as long as the one that it
   * lacks. A full keyspace grants a {@linkplain Stash#fillSpare spare} for such a write. Over rdma
   * the answer costs a round trip.
   */
  public boolean needsNoRoom(long hash, byte[] key, int keyLength) {
    replacedClass = reader.getHead(hash, key, keyLength) >= 0 ? reader.sizeClass() : -1;
    return replacedClass >= neededClass;
  }

  /** Lets the next record go into a larger block, if the stash has none that just fits. */
  public void allowLargerBlock() {
    takesLargerBlock = true;
  }

  /** After DONE: what an operation {@linkplain Operation#yieldsNumber yields}. */
  public long number() {
    return number;
  }

  /** The length of the value that the last operation read and wrote again, which it pays for. */
  public int copiedBytes() {
    return copiedBytes;
  }

  private int compare(long hash, byte[] key, int keyLength, byte @Nullable [] expected) {
    int outcome = writer.run(key, keyLength, expected);
    boolean missed = outcome == Outcome.MISMATCH && writer.metExpired();
    return missed && !removeExpired(hash, key, keyLength) ? Outcome.CHANGED : outcome;
  }

  private int expire(long hash, byte[] key, int keyLength, long ttlMs) {
    return edit(hash, key, keyLength, null, NOTHING, ttlMs, Edit.IF_PRESENT);
  }

  private int edit(
      long hash,
      byte[] key,
      int keyLength,
      byte @Nullable [] expected,
      ByteBuffer given,
      long ttlMs,
      long edit) {
    ByteBuffer value = copy;
    boolean blind = expected == null && Edit.has(edit, Edit.SET);
    int length =
        blind
            ? reader.getHead(hash, key, keyLength)
            : reader.getRecord(hash, key, keyLength, value.clear());
    while (length == Outcome.NO_ROOM_IN_BUFFER && reader.valueLength() <= maxCopyBytes) {
      value = ByteBuffer.allocate(reader.valueLength());
      copy = value.capacity() <= KEPT_COPY_BYTES ? value : copy;
      length = reader.getRecord(hash, key, keyLength, value);
    }
    if (length < Outcome.ABSENT) {
      return length;
    }
    boolean present = length >= 0;
    long before = present ? reader.expiry() : RecordLayout.NEVER;
    boolean absolute = Edit.has(edit, Edit.ABSOLUTE);
    long expiry = Edit.has(edit, Edit.KEEP_EXPIRY) ? before : absolute ? ttlMs : expiry(ttlMs);
    if (!Edit.admits(edit, present, before, expiry)
        || (expected != null
            && !(present
                && Arrays.equals(value.array(), 0, length, expected, 0, expected.length)))) {
      return present ? Outcome.MISMATCH : confirmed(length, hash, key, keyLength);
    }
    if (absolute && expiry <= store.wallClockMs().getAsLong()) {
      number = 0;
      return remove(hash, key, keyLength, present);
    }
    if (Edit.has(edit, Edit.SET)) {
      number = given.remaining();
      return replace(hash, key, keyLength, given, expiry, present);
    }
    value.limit(Math.max(0, length));
    long position = Edit.position(edit, value.limit());
    number = position < 0 ? value.limit() : Math.max(value.limit(), position + given.remaining());
    if (number > Math.max(maxCopyBytes, value.capacity())) {
      return number > Limits.MAX_VALUE_BYTES ? Outcome.TOO_LONG : Outcome.NO_ROOM_IN_BUFFER;
    }
    copiedBytes = (int) number - (position < 0 ? 0 : given.remaining());
    value = position < 0 ? value : patch(value, (int) position, given);
    return replace(hash, key, keyLength, value, expiry, present);
  }

  private static ByteBuffer patch(ByteBuffer old, int position, ByteBuffer given) {
    byte[] bytes = new byte[Math.max(old.limit(), position + given.remaining())];
    old.get(bytes, 0, old.limit());
    given.get(bytes, position, given.remaining());
    return ByteBuffer.wrap(bytes);
  }

  /** Deletes the record that was just read, if one was {@code present}. */
  private int remove(long hash, byte[] key, int keyLength, boolean present) {
    if (!present) {
      boolean gone = confirmed(Outcome.ABSENT, hash, key, keyLength) == Outcome.ABSENT;
      return gone ? Outcome.DONE : Outcome.CHANGED;
    }
    writer.stageDelete(hash, true);
    writer.requireRecord(reader.slot(), reader.stamp());
    int outcome = writer.run(key, keyLength, null);
    return outcome == Outcome.MISMATCH ? Outcome.CHANGED : outcome;
  }

  private int describe(Operation operation, long hash, byte[] key, int keyLength) {
    int length = reader.getHead(hash, key, keyLength);
    if (length < 0) {
      return confirmed(length, hash, key, keyLength);
    }
    long expiry = reader.expiry();
    long leftMs = Math.max(1, expiry - store.wallClockMs().getAsLong());
    number =
        switch (operation) {
          case LENGTH -> length;
          case EXPIRY -> expiry;
          default -> expiry == RecordLayout.NEVER ? NO_EXPIRY : leftMs;
        };
    return Outcome.DONE;
  }

  private int increment(long hash, byte[] key, int keyLength, long ttlMs, long addend) {
    byte[] text = copy.array();
    int length = reader.getRecord(hash, key, keyLength, copy.clear().limit(Decimal.MAX_BYTES));
    if (length < Outcome.ABSENT) {
      return length == Outcome.NO_ROOM_IN_BUFFER ? Outcome.NOT_A_NUMBER : length;
    }
    boolean present = length >= 0;
    long before = present ? Decimal.parse(text, length) : 0;
    if (present && !Decimal.spell(text, length, before)) {
      return Outcome.NOT_A_NUMBER;
    }
    number = before + addend;
    if (((before ^ number) & (addend ^ number)) < 0) {
      return Outcome.OVERFLOW;
    }
    long expiry = present ? reader.expiry() : expiry(ttlMs);
    return replace(hash, key, keyLength, copy.limit(Decimal.write(number, text)), expiry, present);
  }

  /** Publishes over the record that was just read or, if none was {@code present}, over nothing. */
  private int replace(
      long hash, byte[] key, int keyLength, ByteBuffer value, long expiry, boolean present) {
    int offset = value.arrayOffset() + value.position();
    if (!stage(hash, key, keyLength, value.array(), offset, value.remaining(), expiry, true)) {
      return Outcome.NEEDS_BLOCKS;
    }
    if (present) {
      writer.requireRecord(reader.slot(), reader.stamp());
    }
    int outcome = writer.run(key, keyLength, null);
    return outcome == Outcome.MISMATCH ? Outcome.CHANGED : outcome;
  }

  private int confirmed(int outcome, long hash, byte[] key, int keyLength) {
    boolean missed = outcome == Outcome.ABSENT && reader.metExpired();
    return missed && !removeExpired(hash, key, keyLength) ? Outcome.CHANGED : outcome;
  }

  private boolean stage(
      long hash,
      byte[] key,
      int keyLength,
      byte[] value,
      int offset,
      int length,
      long expiry,
      boolean conditional) {
    int sizeClass = SizeClass.of(RecordLayout.bytes(keyLength, length));
    neededClass = sizeClass;
    if (takesLargerBlock) {
      takesLargerBlock = false;
      sizeClass = Math.max(sizeClass, stash.smallestFrom(sizeClass));
    }
    if (writer.decidesOnly) {
      decidedValue = Arrays.copyOfRange(value, offset, offset + length);
      decidedExpiry = expiry;
    }
    long shape = RecordLayout.shape(sizeClass, keyLength, length);
    return writer.stage(hash, key, shape, value, offset, expiry, conditional);
  }

  private long expiry(long ttlMs) {
    return ttlMs == 0
        ? RecordLayout.NEVER
        : store.wallClockMs().getAsLong() + Math.min(ttlMs, MAX_TTL_MS);
  }
}
