package dev.haechi.server.store.index;

import dev.haechi.fabric.Verbs;
import dev.haechi.protocol.Limits;
import dev.haechi.protocol.store.Geometry;
import dev.haechi.protocol.store.RecordLayout;
import dev.haechi.server.store.memory.PageHeap;
import dev.haechi.server.store.memory.Span;

/** The node's checked look at the record in a block. The record may change meanwhile. */
public final class RecordHead {
  public final byte[] key = new byte[Limits.MAX_KEY_BYTES];
  public long block;
  public long shape;
  public long expiry;

  private final Verbs verbs;
  private final PageHeap heap;
  private final Geometry geometry;

  public RecordHead(Verbs verbs, PageHeap heap, Geometry geometry) {
    this.verbs = verbs;
    this.heap = heap;
    this.geometry = geometry;
  }

  /** False unless a block starts at the address and the lengths in it fit that block. */
  public boolean load(long address) {
    Span span = heap.spanOfBlock(address);
    if (span == null) {
      return false;
    }
    block = address;
    shape = verbs.getLong(address + RecordLayout.SHAPE);
    expiry = verbs.getLong(address + RecordLayout.EXPIRY);
    return RecordLayout.isSound(shape) && RecordLayout.sizeClass(shape) == span.detail;
  }

  /** Copies the loaded record's key to {@link #key} and returns its hash. */
  public long hash() {
    int length = RecordLayout.keyLength(shape);
    verbs.copy(block + RecordLayout.KEY, key, 0, length);
    return geometry.hash(key, length);
  }

  public byte[] value() {
    byte[] value = new byte[RecordLayout.valueLength(shape)];
    verbs.copy(block + RecordLayout.KEY + RecordLayout.keyLength(shape), value, 0, value.length);
    return value;
  }
}
