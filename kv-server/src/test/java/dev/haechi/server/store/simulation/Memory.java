package dev.haechi.server.store.simulation;

import dev.haechi.fabric.Address;
import dev.haechi.protocol.store.SegmentLayout;
import dev.haechi.server.store.TestMemory;
import java.nio.ByteBuffer;

/** The node's segments. They outlive every actor. */
final class Memory extends TestMemory {

  private long writeBackAddress;
  private long writeBackWord;

  /** How many reads have touched a hole, which readers that paused may do. */
  long lateReads;

  private final Fault fault;

  Memory(Fault fault) {
    super(ByteBuffer::allocate);
    this.fault = fault;
  }

  @Override
  public boolean giveBack(long address, int bytes) {
    boolean wide = fault == Fault.WIDE_HOLE && Address.region(address) > 0;
    int extra = wide ? SegmentLayout.PAGE_BYTES : 0;
    return super.giveBack(address - extra, bytes + extra);
  }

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

  int regionBytes(int region) {
    return region < segments.size() ? segments.get(region).capacity() : 0;
  }

  long load(long address) {
    lateReads += isHole(address) ? 1 : 0;
    return segment(address).getLong(Address.offset(address));
  }

  void store(long address, long word) {
    requireBacked(address, Long.BYTES);
    segment(address).putLong(Address.offset(address), word);
  }

  void read(long address, byte[] target, int offset, int length) {
    lateReads += length > 0 && isHole(address) ? 1 : 0;
    segment(address).get(Address.offset(address), target, offset, length);
  }

  void write(long address, byte[] source, int offset, int length) {
    requireBacked(address, length);
    segment(address).put(Address.offset(address), source, offset, length);
  }

  /** A write to a hole would be lost when it is renewed, or crash its process on a full tmpfs. */
  private void requireBacked(long address, int length) {
    World.require(
        length == 0 || !(isHole(address) || isHole(address + length - 1)), "a write to a hole");
  }

  private ByteBuffer segment(long address) {
    return segments.get(Address.region(address));
  }
}
