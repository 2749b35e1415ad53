package dev.haechi.fabric.rdma;

import dev.haechi.fabric.Verbs;
import java.lang.invoke.VarHandle;
import java.nio.ByteBuffer;
import java.util.concurrent.atomic.AtomicBoolean;

/**
 * Reads and writes through a mapping, and sends atomics through the device. Without {@code
 * IBV_ATOMIC_GLOB} a device's atomics exclude only each other, so a processor's CAS on the same
 * word could be lost.
 *
 * <p>Atomics that are posted in a row travel together. Any other verb first waits for them, which
 * keeps program order. Looking at an earlier READ's view does not.
 */
final class LoopbackVerbs implements Verbs {
  private final Verbs mapping;
  private final Verbs device;
  private final AtomicBoolean closed = new AtomicBoolean();
  private final Runnable whenClosed;
  private boolean atomicsPending;
  private boolean wrote;
  private long releasedNs = System.nanoTime();

  LoopbackVerbs(Verbs mapping, Verbs device, Runnable whenClosed) {
    this.whenClosed = whenClosed;
    this.mapping = mapping;
    this.device = device;
  }

  @Override
  public boolean coherent() {
    return true;
  }

  @Override
  public int regionBytes(int region) {
    return mapping.regionBytes(region);
  }

  @Override
  public long read(long address, int length) {
    await();
    return mapping.read(address, length);
  }

  @Override
  public void write(long address, byte[] source, int offset, int length) {
    beforeWrite();
    mapping.write(address, source, offset, length);
  }

  @Override
  public void writeLong(long address, long value) {
    beforeWrite();
    mapping.writeLong(address, value);
  }

  @Override
  public void writeByte(long address, byte value) {
    beforeWrite();
    mapping.writeByte(address, value);
  }

  @Override
  public long compareAndSwap(long address, long expected, long value) {
    beforeAtomic();
    return device.compareAndSwap(address, expected, value);
  }

  @Override
  public long fetchAndAdd(long address, long delta) {
    beforeAtomic();
    return device.fetchAndAdd(address, delta);
  }

  private void beforeWrite() {
    await();
    wrote = true;
  }

  private void beforeAtomic() {
    if (!atomicsPending) {
      // The atomic may publish earlier stores, so they must leave the store buffer first.
      VarHandle.fullFence();
      atomicsPending = true;
    }
  }

  @Override
  public void fence() {
    await();
    mapping.fence();
  }

  @Override
  public void flush() {
    device.flush();
  }

  @Override
  public void await() {
    if (atomicsPending) {
      device.await();
      atomicsPending = false;
      VarHandle.acquireFence();
    }
  }

  @Override
  public void release() {
    device.release();
    if (wrote) {
      wrote = false;
      long earliestNs = releasedNs + RdmaDomain.LOOPBACK_WRITE_NS;
      while ((releasedNs = System.nanoTime()) - earliestNs < 0) {
        Thread.onSpinWait();
      }
    }
  }

  @Override
  public long previous(long ticket) {
    await();
    return device.previous(ticket);
  }

  @Override
  public long getLong(long view) {
    return mapping.getLong(view);
  }

  @Override
  public long getLongAfterReads(long view) {
    return mapping.getLongAfterReads(view);
  }

  @Override
  public void copy(long view, byte[] target, int offset, int length) {
    mapping.copy(view, target, offset, length);
  }

  @Override
  public void copy(long view, ByteBuffer target, int index, int length) {
    mapping.copy(view, target, index, length);
  }

  @Override
  public boolean matches(long view, byte[] bytes, int length) {
    return mapping.matches(view, bytes, length);
  }

  @Override
  public long roundTrips() {
    return device.roundTrips();
  }

  @Override
  public void close() {
    device.close();
    if (!closed.getAndSet(true)) {
      whenClosed.run();
    }
  }
}
