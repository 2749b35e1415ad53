package dev.haechi.fabric;

import java.lang.invoke.VarHandle;
import java.nio.ByteBuffer;

/**
 * The verbs as loads, stores and copies on mapped regions. A view is an address and a ticket is the
 * word itself, so this queue has no state and any number of threads may share it.
 */
public final class SharedMemoryVerbs implements Verbs {
  private final Regions regions;

  public SharedMemoryVerbs(Regions regions) {
    this.regions = regions;
  }

  public Regions regions() {
    return regions;
  }

  @Override
  public boolean coherent() {
    return true;
  }

  @Override
  public Regions mapped() {
    return regions;
  }

  @Override
  public int regionBytes(int region) {
    return regions.bytes(region);
  }

  @Override
  public long read(long address, int length) {
    within(address, length);
    return address;
  }

  @Override
  public void write(long address, byte[] source, int offset, int length) {
    ByteBuffer region = within(address, length);
    VarHandle.storeStoreFence();
    region.put(Address.offset(address), source, offset, length);
  }

  @Override
  public void writeLong(long address, long value) {
    Words.IN_BUFFER.setRelease(word(address), Address.offset(address), value);
  }

  @Override
  public void writeByte(long address, byte value) {
    ByteBuffer region = within(address, 1);
    VarHandle.storeStoreFence();
    region.put(Address.offset(address), value);
  }

  @Override
  public long compareAndSwap(long address, long expected, long value) {
    return (long)
        Words.IN_BUFFER.compareAndExchange(word(address), Address.offset(address), expected, value);
  }

  @Override
  public long fetchAndAdd(long address, long delta) {
    return (long) Words.IN_BUFFER.getAndAdd(word(address), Address.offset(address), delta);
  }

  @Override
  public void fence() {
    VarHandle.fullFence();
  }

  @Override
  public void flush() {}

  @Override
  public void await() {}

  @Override
  public void release() {}

  @Override
  public long previous(long ticket) {
    return ticket;
  }

  @Override
  public long getLong(long view) {
    return (long) Words.IN_BUFFER.getAcquire(regions.at(view), Address.offset(view));
  }

  @Override
  public long getLongAfterReads(long view) {
    VarHandle.acquireFence();
    return getLong(view);
  }

  @Override
  public void copy(long view, byte[] target, int offset, int length) {
    regions.at(view).get(Address.offset(view), target, offset, length);
  }

  @Override
  public void copy(long view, ByteBuffer target, int index, int length) {
    target.put(index, regions.at(view), Address.offset(view), length);
  }

  @Override
  public boolean matches(long view, byte[] bytes, int length) {
    return Words.matches(regions.at(view), Address.offset(view), bytes, length);
  }

  @Override
  public long roundTrips() {
    return 0;
  }

  @Override
  public void close() {}

  private ByteBuffer word(long address) {
    if ((address & (Long.BYTES - 1)) != 0) {
      throw refusal(address, Long.BYTES, "is not aligned");
    }
    return within(address, Long.BYTES);
  }

  private ByteBuffer within(long address, int length) {
    ByteBuffer region = regions.at(address);
    if (length < 0 || length > region.capacity() - Address.offset(address)) {
      throw refusal(address, length, "passes the region's end");
    }
    return region;
  }

  private static FabricException refusal(long address, int length, String why) {
    return new FabricException(
        FabricException.Kind.ACCESS,
        "an access of %d bytes at offset %d of region %d %s"
            .formatted(length, Address.offset(address), Address.region(address), why));
  }
}
