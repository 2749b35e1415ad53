package dev.haechi.server.store;

import dev.haechi.protocol.store.SegmentLayout;
import dev.haechi.protocol.store.SegmentLayout.Kind;
import dev.haechi.protocol.store.SizeClass;
import java.util.BitSet;

/** A run of pages with one use and, if that use is blocks, which of them the node has. */
final class Span {
  final long address;
  final int pages;
  final Kind kind;

  /** The size class of blocks, or the holder of pins. */
  final int detail;

  final int blockBytes;
  final int blocks;
  final BitSet free = new BitSet(0);
  int freeBlocks;
  boolean evacuating;

  /** Until when compaction passes the span over, after a block of it would not move. */
  long stuckUntilNs;

  Span(long address, int pages, Kind kind, int detail, long nowNs) {
    this.address = address;
    this.pages = pages;
    this.kind = kind;
    this.detail = detail;
    this.blockBytes = kind == Kind.BLOCKS ? SizeClass.blockBytes(detail) : 0;
    this.blocks = kind == Kind.BLOCKS ? SizeClass.spanBlocks(detail) : 0;
    this.stuckUntilNs = nowNs;
  }

  long bytes() {
    return (long) pages * SegmentLayout.PAGE_BYTES;
  }

  long end() {
    return address + bytes();
  }

  long block(int index) {
    return address + (long) index * blockBytes;
  }

  /** The index of the block that starts at an address of this span, or -1. */
  int indexOf(long block) {
    if (blocks == 0) {
      return -1;
    }
    int offset = (int) (block - address);
    int index = offset / blockBytes;
    return index * blockBytes == offset && index < blocks ? index : -1;
  }

  int takenBlocks() {
    return blocks - freeBlocks;
  }
}
