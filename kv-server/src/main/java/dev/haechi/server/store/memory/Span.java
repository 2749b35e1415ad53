package dev.haechi.server.store.memory;

import dev.haechi.protocol.store.SegmentLayout;
import dev.haechi.protocol.store.SegmentLayout.Kind;
import dev.haechi.protocol.store.SizeClass;
import java.util.BitSet;

/** A run of pages with one use and, if that use is blocks, which of them the node has. */
public final class Span {
  public final long address;
  public final int pages;
  public final Kind kind;

  /** The size class of blocks, or the holder of pins. */
  public final int detail;

  public final int blockBytes;
  public final int blocks;
  public final BitSet free = new BitSet(0);
  public int freeBlocks;
  boolean evacuating;

  /** Until when compaction passes the span over, after a block of it would not move. */
  public long stuckUntilNs;

  Span(long address, int pages, Kind kind, int detail, long nowNs) {
    this.address = address;
    this.pages = pages;
    this.kind = kind;
    this.detail = detail;
    this.blockBytes = kind == Kind.BLOCKS ? SizeClass.blockBytes(detail) : 0;
    this.blocks = kind == Kind.BLOCKS ? SizeClass.spanBlocks(detail) : 0;
    this.stuckUntilNs = nowNs;
  }

  public long bytes() {
    return (long) pages * SegmentLayout.PAGE_BYTES;
  }

  public long end() {
    return address + bytes();
  }

  public long block(int index) {
    return address + (long) index * blockBytes;
  }

  /** The index of the block that starts at an address of this span, or -1. */
  public int indexOf(long block) {
    if (blocks == 0) {
      return -1;
    }
    int offset = (int) (block - address);
    int index = offset / blockBytes;
    return index * blockBytes == offset && index < blocks ? index : -1;
  }

  public int takenBlocks() {
    return blocks - freeBlocks;
  }
}
