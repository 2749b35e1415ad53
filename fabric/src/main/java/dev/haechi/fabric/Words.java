package dev.haechi.fabric;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;

/** Little-endian words in buffers and arrays. */
public final class Words {
  static final VarHandle IN_BUFFER =
      MethodHandles.byteBufferViewVarHandle(long[].class, ByteOrder.LITTLE_ENDIAN);
  private static final VarHandle IN_ARRAY =
      MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.LITTLE_ENDIAN);

  private Words() {}

  /** The word at an aligned index, in no order with other reads. */
  public static long get(ByteBuffer buffer, int index) {
    return (long) IN_BUFFER.get(buffer, index);
  }

  /** A word of an array. <b>The caller checks the bounds</b>, as for a {@link Region}. */
  public static long unchecked(byte[] bytes, long index) {
    return RawMemory.USABLE
        ? RawMemory.get(bytes, RawMemory.ARRAY_BASE + index)
        : (long) IN_ARRAY.get(bytes, (int) index);
  }

  /** Whether a buffer holds the first {@code length} of the given bytes at an index. */
  public static boolean matches(ByteBuffer buffer, int index, byte[] bytes, int length) {
    if (length < Long.BYTES) {
      int difference = 0;
      for (int i = 0; i < length; i++) {
        difference |= buffer.get(index + i) ^ bytes[i];
      }
      return difference == 0;
    }
    // Most keys are short, and a loop costs more to enter than they cost to compare.
    int last = length - Long.BYTES;
    long difference = difference(buffer, index, bytes, 0) | difference(buffer, index, bytes, last);
    if (last > Long.BYTES) {
      difference |= difference(buffer, index, bytes, Long.BYTES);
    }
    for (int i = 2 * Long.BYTES; i < last && difference == 0; i += Long.BYTES) {
      difference = difference(buffer, index, bytes, i);
    }
    return difference == 0;
  }

  private static long difference(ByteBuffer buffer, int index, byte[] bytes, int at) {
    return (long) IN_BUFFER.get(buffer, index + at) ^ (long) IN_ARRAY.get(bytes, at);
  }
}
