package dev.haechi.ycsb.internal;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.Arrays;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import site.ycsb.ByteArrayByteIterator;
import site.ycsb.ByteIterator;

/**
 * Packs a YCSB record into one value. Each thread needs a codec of its own.
 *
 * <pre>
 * | version: 1 byte | name length | name: UTF-8 | value length | value | name length | ...
 * </pre>
 *
 * Lengths take seven bits a byte, low bits first. So ten fields of 400 bytes still fit in 4 KiB,
 * and cost one token.
 */
public final class RecordCodec {
  private static final byte VERSION = 1;
  private static final int MAX_LENGTH_BYTES = 5;
  private static final int REMEMBERED_NAMES = 256;

  /** Records repeat their names in the same order, so a read makes and hashes no string. */
  private final @Nullable Name[] namesByPosition = new Name[REMEMBERED_NAMES];

  private byte[] scratch = new byte[4096];
  private int written;

  // The field that nextField() last stepped over.
  private int position;
  private int fieldStart;
  private int valueStart;
  private int cursor;

  /** The value is not a record of this format. */
  public static final class MalformedRecordException extends RuntimeException {
    MalformedRecordException() {
      super("the stored value is not a YCSB record. Load the table with this binding first.");
    }
  }

  /** Consumes the iterators, so that an update can be merged again after it loses a race. */
  public static Map<String, byte[]> drain(Map<String, ByteIterator> fields) {
    Map<String, byte[]> drained = new LinkedHashMap<>();
    fields.forEach((name, value) -> drained.put(name, value.toArray()));
    return drained;
  }

  public byte[] encode(Map<String, ByteIterator> fields) {
    return encodeDrained(drain(fields));
  }

  public byte[] encodeDrained(Map<String, byte[]> fields) {
    beginWriting();
    fields.forEach(this::writeField);
    return Arrays.copyOf(scratch, written);
  }

  /**
   * Adds fields to the result as views of the record, which must then stay unchanged.
   *
   * @param wanted the names to read, or null for all
   */
  public void decode(
      byte[] record, @Nullable Set<String> wanted, Map<String, ByteIterator> result) {
    beginReading(record);
    while (cursor < record.length) {
      String name = nextField(record);
      if (wanted == null || wanted.contains(name)) {
        result.put(name, new ByteArrayByteIterator(record, valueStart, cursor - valueStart));
      }
    }
  }

  /** A new record with these fields replaced or added, and the others kept. */
  public byte[] merge(byte[] record, Map<String, byte[]> changes) {
    beginReading(record);
    beginWriting();
    int replaced = 0;
    int keptFrom = cursor;
    while (cursor < record.length) {
      String name = nextField(record);
      byte[] value = changes.get(name);
      if (value != null) {
        write(record, keptFrom, fieldStart - keptFrom);
        writeField(name, value);
        keptFrom = cursor;
        replaced++;
      }
    }
    write(record, keptFrom, cursor - keptFrom);
    if (replaced < changes.size()) {
      appendNewFields(record, changes);
    }
    return Arrays.copyOf(scratch, written);
  }

  private void appendNewFields(byte[] record, Map<String, byte[]> changes) {
    Set<String> present = new HashSet<>();
    beginReading(record);
    while (cursor < record.length) {
      present.add(nextField(record));
    }
    changes.forEach(
        (name, value) -> {
          if (!present.contains(name)) {
            writeField(name, value);
          }
        });
  }

  private void beginReading(byte[] record) {
    if (record.length == 0 || record[0] != VERSION) {
      throw new MalformedRecordException();
    }
    cursor = 1;
    position = 0;
  }

  private String nextField(byte[] record) {
    fieldStart = cursor;
    int nameLength = readLength(record);
    String name = nameAt(record, cursor, cursor + nameLength);
    cursor += nameLength;
    int valueLength = readLength(record);
    valueStart = cursor;
    cursor += valueLength;
    return name;
  }

  private String nameAt(byte[] record, int from, int to) {
    int slot = position++ % REMEMBERED_NAMES;
    Name name = namesByPosition[slot];
    if (name == null || !Arrays.equals(name.bytes, 0, name.bytes.length, record, from, to)) {
      name = new Name(Arrays.copyOfRange(record, from, to));
      namesByPosition[slot] = name;
    }
    return name.text;
  }

  private int readLength(byte[] record) {
    long length = 0;
    for (int i = 0; i < MAX_LENGTH_BYTES && cursor < record.length; i++) {
      byte next = record[cursor++];
      length |= (next & 0x7FL) << (7 * i);
      if (next >= 0 && length <= record.length - cursor) {
        return (int) length;
      }
    }
    throw new MalformedRecordException();
  }

  private void beginWriting() {
    scratch[0] = VERSION;
    written = 1;
  }

  private void writeField(String name, byte[] value) {
    writeWithLength(name.getBytes(UTF_8));
    writeWithLength(value);
  }

  private void writeWithLength(byte[] bytes) {
    reserve(MAX_LENGTH_BYTES);
    int rest = bytes.length;
    for (; rest > 0x7F; rest >>>= 7) {
      scratch[written++] = (byte) (rest | 0x80);
    }
    scratch[written++] = (byte) rest;
    write(bytes, 0, bytes.length);
  }

  private void write(byte[] bytes, int from, int length) {
    reserve(length);
    System.arraycopy(bytes, from, scratch, written, length);
    written += length;
  }

  private void reserve(int length) {
    if (length > scratch.length - written) {
      scratch = Arrays.copyOf(scratch, Math.max(2 * scratch.length, written + length));
    }
  }

  private static final class Name {
    final byte[] bytes;
    final String text;

    Name(byte[] bytes) {
      this.bytes = bytes;
      this.text = new String(bytes, UTF_8);
    }
  }
}
