package dev.haechi.server.store.simulation;

import dev.haechi.fabric.Address;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.List;

/** The node's segments. They outlive every actor. */
final class Memory {
  private final List<ByteBuffer> segments = new ArrayList<>();

  private long writeBackAddress;
  private long writeBackWord;

  /**
   * Leaves a NIC's failed CAS half done: it will store the word that it read, over any plain store
   * in between. Other atomics wait for that.
   */
  void beginWriteBack(long address, long word) {
    writeBackAddress = address;
    writeBackWord = word;
  }

  void finishWriteBack() {
    if (writeBackAddress != 0) {
      store(writeBackAddress, writeBackWord);
      writeBackAddress = 0;
    }
  }

  void add(int bytes) {
    segments.add(ByteBuffer.allocate(bytes).order(ByteOrder.LITTLE_ENDIAN));
  }

  int regionBytes(int region) {
    return region < segments.size() ? segments.get(region).capacity() : 0;
  }

  long load(long address) {
    return segment(address).getLong(Address.offset(address));
  }

  void store(long address, long word) {
    segment(address).putLong(Address.offset(address), word);
  }

  void read(long address, byte[] target, int offset, int length) {
    segment(address).get(Address.offset(address), target, offset, length);
  }

  void write(long address, byte[] source, int offset, int length) {
    segment(address).put(Address.offset(address), source, offset, length);
  }

  private ByteBuffer segment(long address) {
    return segments.get(Address.region(address));
  }
}
