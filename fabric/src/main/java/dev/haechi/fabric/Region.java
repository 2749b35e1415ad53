package dev.haechi.fabric;

import java.lang.ref.Reference;
import java.nio.ByteBuffer;

/**
 * One mapped region, for the few paths that count instructions. Its bytes are reached by
 * <em>place</em>: a number that {@link #place} gives for an offset, and that may be added to.
 *
 * <p>Where {@link RawMemory} is usable a place is an address, and nothing here checks bounds:
 * <b>the caller checks every offset against {@link #bytes} and every range against its array</b>,
 * and calls {@link #keepMapped} after its last access. Only {@link #compareAndSet} orders anything.
 */
public final class Region {
  /** In place of a region that is not mapped yet. It has no bytes. */
  static final Region NONE = new Region(ByteBuffer.allocate(0));

  final ByteBuffer buffer;
  private final long address;
  private final int bytes;

  Region(ByteBuffer buffer) {
    this.buffer = buffer;
    boolean usable = buffer.isDirect() && !buffer.isReadOnly();
    address = usable && RawMemory.USABLE ? RawMemory.addressOf(buffer) : 0;
    bytes = usable ? buffer.capacity() : 0;
  }

  /** How much may be accessed here. It is 0 unless the memory is direct and writable. */
  public int bytes() {
    return bytes;
  }

  /** The place of an offset. It is never negative. */
  public long place(long offset) {
    return RawMemory.USABLE ? address + offset : offset;
  }

  public long getLong(long place) {
    return RawMemory.USABLE ? RawMemory.get(null, place) : Words.get(buffer, (int) place);
  }

  public void putLong(long place, long word) {
    if (RawMemory.USABLE) {
      RawMemory.put(null, place, word);
    } else {
      Words.IN_BUFFER.set(buffer, (int) place, word);
    }
  }

  public byte getByte(long place) {
    return buffer.get((int) (place - address));
  }

  public void putByte(long place, byte value) {
    buffer.put((int) (place - address), value);
  }

  public boolean compareAndSet(long place, long expected, long word) {
    return RawMemory.USABLE
        ? RawMemory.compareAndSet(place, expected, word)
        : Words.IN_BUFFER.compareAndSet(buffer, (int) place, expected, word);
  }

  /** Whether the first {@code length} of the given bytes are at a place. */
  public boolean matches(long place, byte[] key, int length) {
    if (length < Long.BYTES) {
      return Words.matches(buffer, (int) (place - address), key, length);
    }
    long last = (long) length - Long.BYTES;
    long difference = difference(place, key, 0) | difference(place, key, last);
    for (long at = Long.BYTES; at < last; at += Long.BYTES) {
      difference |= difference(place, key, at);
    }
    return difference == 0;
  }

  public void write(long place, byte[] source, int offset, int length) {
    if (RawMemory.USABLE) {
      RawMemory.copy(source, RawMemory.ARRAY_BASE + offset, null, place, length);
    } else {
      buffer.put((int) place, source, offset, length);
    }
  }

  /** As {@link #write}, for a key. */
  public void writeKey(long place, byte[] key, int length) {
    if (length < Long.BYTES || length > 2 * Long.BYTES) {
      write(place, key, 0, length);
      return;
    }
    long last = (long) length - Long.BYTES;
    putLong(place, Words.unchecked(key, 0));
    putLong(place + last, Words.unchecked(key, last));
  }

  public void read(long place, byte[] target, int offset, int length) {
    if (RawMemory.USABLE) {
      RawMemory.copy(null, place, target, RawMemory.ARRAY_BASE + offset, length);
    } else {
      buffer.get((int) place, target, offset, length);
    }
  }

  /** Copies bytes to an index of the target, with checks, and leaves its position alone. */
  public void read(long place, ByteBuffer target, int targetIndex, int length) {
    target.put(targetIndex, buffer, (int) (place - address), length);
  }

  private long difference(long place, byte[] key, long at) {
    return getLong(place + at) ^ Words.unchecked(key, at);
  }

  /** The collector unmaps a region that nothing refers to. It cannot do so before this call. */
  @SuppressWarnings("ReachabilityFenceUsage") // A caller that throws has stopped using the region.
  public void keepMapped() {
    Reference.reachabilityFence(this);
  }
}
