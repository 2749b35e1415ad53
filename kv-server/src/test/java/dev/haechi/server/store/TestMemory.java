package dev.haechi.server.store;

import static dev.haechi.protocol.store.SegmentLayout.PAGE_BYTES;

import dev.haechi.fabric.Address;
import dev.haechi.server.store.memory.Footprint;
import dev.haechi.server.store.memory.MemorySource;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.IntFunction;

/** Segments in buffers, on a host of a size that the test sets. It knows which pages are holes. */
public class TestMemory implements MemorySource {
  private static final byte[] ZEROS = new byte[PAGE_BYTES];

  public final List<ByteBuffer> segments = new ArrayList<>();
  public long hostBytes = Long.MAX_VALUE;
  public long dueBytes = Long.MAX_VALUE;
  public boolean givesBack = true;
  public Footprint reported = Footprint.NONE;

  private final IntFunction<ByteBuffer> allocator;
  private final Set<Long> holes = new HashSet<>();
  private long totalBytes;

  public TestMemory(IntFunction<ByteBuffer> allocator) {
    this.allocator = allocator;
  }

  public long heldBytes() {
    return totalBytes - (long) holes.size() * PAGE_BYTES;
  }

  public boolean isHole(long address) {
    return !holes.isEmpty() && holes.contains(address & -PAGE_BYTES);
  }

  @Override
  public boolean hasRoom(long bytes, boolean essential, boolean fillsHoles) {
    return heldBytes() + bytes <= hostBytes;
  }

  @Override
  public boolean isRoomComing() {
    return false;
  }

  @Override
  public long dueBytes() {
    return dueBytes;
  }

  @Override
  public boolean isOverdrawn() {
    return givesBack && heldBytes() > dueBytes;
  }

  @Override
  public boolean add(int segment, int bytes) {
    totalBytes += bytes;
    return segments.add(allocator.apply(bytes).order(ByteOrder.LITTLE_ENDIAN));
  }

  @Override
  public boolean fill(long address, int bytes) {
    for (long page = address; page < address + bytes; page += PAGE_BYTES) {
      holes.remove(page);
      zero(page);
    }
    return true;
  }

  @Override
  public boolean canGiveBack() {
    return givesBack;
  }

  @Override
  public boolean giveBack(long address, int bytes) {
    for (long page = address; page < address + bytes; page += PAGE_BYTES) {
      if (holes.add(page)) {
        zero(page);
      }
    }
    return true;
  }

  @Override
  public void report(Footprint footprint) {
    reported = footprint;
  }

  private void zero(long page) {
    segments.get(Address.region(page)).put(Address.offset(page), ZEROS);
  }
}
