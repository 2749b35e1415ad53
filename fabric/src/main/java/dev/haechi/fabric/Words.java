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

  /** Whether a buffer holds the first {@code length} of the given bytes at an index. */
  public static boolean matches(ByteBuffer buffer, int index, byte[] bytes, int length) {
    if (length < Long.BYTES) {
      int difference = 0;
      for (int i = 0; i < length; i++) {
        difference |= buffer.get(index + i) ^ bytes[i];
      }
      return difference == 0;
    }
    int last = length - Long.BYTES;
    for (int i = 0; i < last; i += Long.BYTES) {
      if ((long) IN_BUFFER.get(buffer, index + i) != (long) IN_ARRAY.get(bytes, i)) {
        return false;
      }
    }
    return (long) IN_BUFFER.get(buffer, index + last) == (long) IN_ARRAY.get(bytes, last);
  }
}
