package dev.haechi.server.order;

import static dev.haechi.protocol.store.SegmentLayout.PAGE_BYTES;

import dev.haechi.fabric.Address;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * The keys from one bound up to the next leaf's, in one page. All keys between two bounds start
 * with what the bounds have in common, so only the rest of each, its <em>suffix</em>, is in the
 * page.
 *
 * <pre>
 * 0  for each key, in order: where its suffix starts (16), its length (16)   free   suffixes
 * </pre>
 *
 * <p>Clients can scribble on the page. So whatever says where to write is kept here.
 */
final class Leaf {
  static final int SLOT_BYTES = 4;

  final long address;

  /** No key of the leaf is less. It starts with the prefix. */
  final byte[] low;

  final int prefix;
  int count;
  @Nullable Leaf previous;
  @Nullable Leaf next;

  private final ByteBuffer region;
  private final int base;
  private int firstSuffix = PAGE_BYTES;
  private int suffixBytes;

  /** An empty leaf in the page at an address of a little-endian region. */
  Leaf(ByteBuffer region, long address, byte[] low, int prefix) {
    this.region = region;
    this.address = address;
    this.base = Address.offset(address);
    this.low = low;
    this.prefix = prefix;
  }

  /** What its keys would take in a leaf whose prefix is this short. */
  long bytesWithPrefix(int shorter) {
    return suffixBytes + (long) count * (SLOT_BYTES + prefix - shorter);
  }

  boolean hasRoomFor(int keyLength) {
    return (count + 1) * SLOT_BYTES + keyLength - prefix <= firstSuffix;
  }

  /**
   * The index of a key within its bounds, or else the complement of the index that it would get.
   */
  int find(byte[] key, int length) {
    int first = 0;
    for (int last = count - 1; first <= last; ) {
      int middle = (first + last) >>> 1;
      int order = compare(middle, key, length);
      if (order == 0) {
        return middle;
      } else if (order < 0) {
        first = middle + 1;
      } else {
        last = middle - 1;
      }
    }
    return ~first;
  }

  /** Copies a key's suffix to its place after the prefix, and returns the key's length. */
  int copySuffix(int index, byte[] key) {
    int slot = slot(index);
    region.get(base + start(slot), key, prefix, length(slot));
    return prefix + length(slot);
  }

  void insert(int index, byte[] key, int length) {
    int bytes = length - prefix;
    firstSuffix -= bytes;
    suffixBytes += bytes;
    region.put(base + firstSuffix, key, prefix, bytes);
    moveSlots(index, index + 1);
    region.putInt(base + index * SLOT_BYTES, firstSuffix | bytes << 16);
    count++;
  }

  /** The suffix's bytes stay unused until the leaf is packed again. */
  void remove(int index) {
    suffixBytes -= length(slot(index));
    moveSlots(index + 1, index);
    count--;
  }

  /** Appends its keys to a run whose prefix is no longer than its own. */
  void appendTo(Run run) {
    byte[] page = new byte[PAGE_BYTES];
    region.get(base, page);
    for (int index = 0; index < count; index++) {
      int slot = slot(index);
      run.add(low, prefix, page, start(slot), length(slot));
    }
  }

  /** Fills an empty leaf with some keys of a run whose prefix is no longer than its own. */
  void fill(Run run, int first, int end) {
    ByteBuffer page = ByteBuffer.allocate(PAGE_BYTES).order(ByteOrder.LITTLE_ENDIAN);
    count = end - first;
    suffixBytes = run.suffixBytes(first, end, prefix);
    firstSuffix = PAGE_BYTES - suffixBytes;
    for (int index = first, at = firstSuffix; index < end; index++) {
      int bytes = run.copySuffix(index, prefix, page, at);
      page.putInt(at | bytes << 16);
      at += bytes;
    }
    region.put(base, page, 0, PAGE_BYTES);
  }

  /** How many leading bytes all keys from one bound up to another, or to none, have in common. */
  static int prefixBetween(byte[] low, byte @Nullable [] high) {
    return high == null ? 0 : Arrays.mismatch(low, high);
  }

  private int compare(int index, byte[] key, int length) {
    int slot = slot(index);
    int at = base + start(slot);
    int shared = Math.min(length(slot), length - prefix);
    for (int i = 0; i < shared; i++) {
      int order = Byte.compareUnsigned(region.get(at + i), key[prefix + i]);
      if (order != 0) {
        return order;
      }
    }
    return length(slot) - (length - prefix);
  }

  private void moveSlots(int from, int to) {
    int bytes = (count - from) * SLOT_BYTES;
    region.put(base + to * SLOT_BYTES, region, base + from * SLOT_BYTES, bytes);
  }

  private int slot(int index) {
    return region.getInt(base + index * SLOT_BYTES);
  }

  private static int start(int slot) {
    return slot & 0xFFFF;
  }

  private static int length(int slot) {
    return slot >>> 16;
  }
}
