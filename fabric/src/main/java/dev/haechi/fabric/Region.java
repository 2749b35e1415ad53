package dev.haechi.fabric;

import java.lang.ref.Reference;
import java.nio.ByteBuffer;

/**
 * One mapped region, for the few paths that count instructions. Where {@link RawMemory} is usable
 * nothing here checks bounds: <b>the caller checks every index against {@link #bytes} and every
 * range against its array</b>, and calls {@link #keepMapped} after its last access. Only {@link
 * #compareAndSet} orders anything.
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

  public long getLong(int index) {
    return RawMemory.USABLE ? RawMemory.get(null, address + index) : Words.get(buffer, index);
  }

  public void putLong(int index, long word) {
    if (RawMemory.USABLE) {
      RawMemory.put(null, address + index, word);
    } else {
      Words.IN_BUFFER.set(buffer, index, word);
    }
  }

  public byte getByte(int index) {
    return buffer.get(index);
  }

  public void putByte(int index, byte value) {
    buffer.put(index, value);
  }

  public boolean compareAndSet(int index, long expected, long word) {
    return RawMemory.USABLE
        ? RawMemory.compareAndSet(address + index, expected, word)
        : Words.IN_BUFFER.compareAndSet(buffer, index, expected, word);
  }

  /** Whether the first {@code length} of the given bytes are at an index. */
  public boolean matches(int index, byte[] key, int length) {
    if (!RawMemory.USABLE || length < Long.BYTES || length > 2 * Long.BYTES) {
      return Words.matches(buffer, index, key, length);
    }
    int last = length - Long.BYTES;
    return ((getLong(index) ^ RawMemory.get(key, RawMemory.ARRAY_BASE))
            | (getLong(index + last) ^ RawMemory.get(key, RawMemory.ARRAY_BASE + last)))
        == 0;
  }

  public void write(int index, byte[] source, int offset, int length) {
    if (RawMemory.USABLE) {
      RawMemory.copy(source, RawMemory.ARRAY_BASE + offset, null, address + index, length);
    } else {
      buffer.put(index, source, offset, length);
    }
  }

  /** As {@link #write}, for a key. */
  public void writeKey(int index, byte[] key, int length) {
    if (!RawMemory.USABLE || length < Long.BYTES || length > 2 * Long.BYTES) {
      buffer.put(index, key, 0, length);
      return;
    }
    int last = length - Long.BYTES;
    putLong(index, RawMemory.get(key, RawMemory.ARRAY_BASE));
    putLong(index + last, RawMemory.get(key, RawMemory.ARRAY_BASE + last));
  }

  public void read(int index, byte[] target, int offset, int length) {
    if (RawMemory.USABLE) {
      RawMemory.copy(null, address + index, target, RawMemory.ARRAY_BASE + offset, length);
    } else {
      buffer.get(index, target, offset, length);
    }
  }

  /** Copies bytes to an index of the target, with checks, and leaves its position alone. */
  public void read(int index, ByteBuffer target, int targetIndex, int length) {
    target.put(targetIndex, buffer, index, length);
  }

  /** The collector unmaps a region that nothing refers to. It cannot do so before this call. */
  @SuppressWarnings("ReachabilityFenceUsage") // A caller that throws has stopped using the region.
  public void keepMapped() {
    Reference.reachabilityFence(this);
  }
}
