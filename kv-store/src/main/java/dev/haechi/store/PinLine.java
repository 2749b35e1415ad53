package dev.haechi.store;

import dev.haechi.fabric.Verbs;
import dev.haechi.protocol.store.Geometry;
import dev.haechi.protocol.store.PinLayout;
import dev.haechi.protocol.store.RecordLayout;
import dev.haechi.protocol.store.Slot;
import dev.haechi.protocol.store.Stamp;
import java.util.zip.CRC32C;

/**
 * One line of a holder's pins, and the steps that move a block into and out of the index under it.
 * At every instruction a block is stamped as held, is in the index, or is pinned here, so none is
 * lost when its holder dies.
 */
public final class PinLine {
  private final Verbs verbs;
  private final Geometry geometry;
  private final int holder;
  private final long address;
  private final CRC32C crc = new CRC32C();
  private long keys;
  private long bytes;
  private long changes;

  /** A line that the page's count of lines already covers, and that nobody has used. */
  public PinLine(Verbs verbs, Geometry geometry, int holder, long page, int line) {
    this.verbs = verbs;
    this.geometry = geometry;
    this.holder = holder;
    this.address = PinLayout.line(page, line);
  }

  long address() {
    return address;
  }

  /**
   * Pins a held block, writes a record into it, and returns the slot word that would publish it.
   */
  public long write(
      long block,
      long generation,
      long shape,
      long expiry,
      long hash,
      byte[] key,
      byte[] value,
      int valueOffset) {
    int keyLength = RecordLayout.keyLength(shape);
    int valueLength = RecordLayout.valueLength(shape);
    long slot = Slot.live(hash, block, RecordLayout.bytes(shape), geometry.tag(generation));

    verbs.writeLong(address + PinLayout.FRESH, slot);
    verbs.writeLong(block + RecordLayout.STAMP, Stamp.written(generation));
    // The key comes next because it is not the stamp's neighbour: neighbouring WRITEs may be
    // merged, and the bytes of one WRITE land in any order.
    verbs.write(block + RecordLayout.KEY, key, 0, keyLength);
    verbs.write(block + RecordLayout.KEY + keyLength, value, valueOffset, valueLength);
    // After the copy, so that its stores drain meanwhile.
    crc.reset();
    crc.update(value, valueOffset, valueLength);
    long checks = RecordLayout.checks(generation, shape, expiry, hash, (int) crc.getValue());
    verbs.writeLong(block + RecordLayout.SHAPE, shape);
    verbs.writeLong(block + RecordLayout.EXPIRY, expiry);
    verbs.writeLong(block + RecordLayout.CHECKS, checks);
    return slot;
  }

  /** Pins a published record. The caller must then see it published before it relies on that. */
  public void pin(long slot) {
    verbs.writeLong(PinLayout.candidate(address, 0), slot);
    verbs.fence();
  }

  /** Stamps a pinned block that is not in the index as this holder's. */
  public void hold(long block, long generation) {
    verbs.writeLong(block + RecordLayout.STAMP, heldStamp(generation));
  }

  long heldStamp(long generation) {
    return Stamp.held(holder, generation);
  }

  /** Adds to the keyspace's totals. */
  public void count(int addedKeys, int addedBytes) {
    if (addedKeys != 0 || addedBytes != 0) {
      keys += addedKeys;
      bytes += addedBytes;
      verbs.writeLong(address + PinLayout.KEYS, keys);
      verbs.writeLong(address + PinLayout.BYTES, bytes);
      verbs.writeLong(address + PinLayout.CHANGES, ++changes);
    }
  }

  public void unpin() {
    int pins = verbs.coherent() ? 2 : PinLayout.PINS;
    for (int pin = 0; pin < pins; pin++) {
      verbs.writeLong(address + (long) pin * Long.BYTES, 0);
    }
  }
}
