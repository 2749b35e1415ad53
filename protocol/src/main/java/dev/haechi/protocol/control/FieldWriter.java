package dev.haechi.protocol.control;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;

/** Appends the fields of one frame. */
final class FieldWriter {
  private ByteBuffer buffer = ByteBuffer.allocate(64).order(ByteOrder.LITTLE_ENDIAN);

  FieldWriter i8(int value) {
    room(1).put((byte) value);
    return this;
  }

  FieldWriter flag(boolean value) {
    return i8(value ? 1 : 0);
  }

  FieldWriter i32(int value) {
    room(Integer.BYTES).putInt(value);
    return this;
  }

  FieldWriter i64(long value) {
    room(Long.BYTES).putLong(value);
    return this;
  }

  FieldWriter bytes(byte[] value) {
    room(Integer.BYTES + value.length).putInt(value.length).put(value);
    return this;
  }

  FieldWriter text(String value) {
    return bytes(value.getBytes(StandardCharsets.UTF_8));
  }

  FieldWriter words(long[] values) {
    room(Integer.BYTES + values.length * Long.BYTES).putInt(values.length);
    for (long value : values) {
      buffer.putLong(value);
    }
    return this;
  }

  /** The bytes so far, with the length of the rest in the first four. */
  byte[] frame() {
    buffer.putInt(0, buffer.position() - Integer.BYTES);
    return Arrays.copyOf(buffer.array(), buffer.position());
  }

  private ByteBuffer room(int bytes) {
    if (buffer.remaining() < bytes) {
      ByteBuffer larger = ByteBuffer.allocate(buffer.capacity() + Math.max(bytes, 64));
      buffer = larger.order(ByteOrder.LITTLE_ENDIAN).put(buffer.flip());
    }
    return buffer;
  }
}
