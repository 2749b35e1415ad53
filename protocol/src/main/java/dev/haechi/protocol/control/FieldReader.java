package dev.haechi.protocol.control;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.charset.StandardCharsets;

/** Reads the fields of one frame. No length in it makes it allocate more than the frame holds. */
final class FieldReader {
  private final ByteBuffer buffer;

  FieldReader(ByteBuffer buffer) {
    this.buffer = buffer.order(ByteOrder.LITTLE_ENDIAN);
  }

  int i8() {
    return buffer.get() & 0xFF;
  }

  boolean flag() {
    return i8() != 0;
  }

  int i32() {
    return buffer.getInt();
  }

  long i64() {
    return buffer.getLong();
  }

  byte[] bytes() {
    byte[] bytes = new byte[count(1)];
    buffer.get(bytes);
    return bytes;
  }

  String text() {
    return new String(bytes(), StandardCharsets.UTF_8);
  }

  long[] words() {
    long[] words = new long[count(Long.BYTES)];
    for (int i = 0; i < words.length; i++) {
      words[i] = buffer.getLong();
    }
    return words;
  }

  <T> T choice(T[] choices) {
    int index = i8();
    if (index >= choices.length) {
      throw new ProtocolException("a message picks choice " + index + " of " + choices.length);
    }
    return choices[index];
  }

  void end() {
    if (buffer.hasRemaining()) {
      throw new ProtocolException("a message has " + buffer.remaining() + " bytes too many");
    }
  }

  private int count(int elementBytes) {
    int count = buffer.getInt();
    if (count < 0 || count > buffer.remaining() / elementBytes) {
      throw new ProtocolException("a field of " + count + " elements overruns its message");
    }
    return count;
  }
}
