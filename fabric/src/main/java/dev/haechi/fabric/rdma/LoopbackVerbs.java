package dev.haechi.fabric.rdma;

import dev.haechi.fabric.Regions;
import dev.haechi.fabric.Verbs;
import java.lang.invoke.VarHandle;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Reads and writes through a mapping, and sends atomics through the device while its {@link
 * AtomicsSwitch} says so. Without {@code IBV_ATOMIC_GLOB} a device's atomics exclude only each
 * other, so a processor's CAS on the same word could be lost.
 *
 * <p>Atomics that are posted in a row travel together. Any other verb first waits for them, which
 * keeps program order. Looking at an earlier READ's view does not.
 */
final class LoopbackVerbs implements Verbs {
  private final Verbs mapping;
  private final Supplier<Verbs> connector;
  private final AtomicsSwitch atomics;
  private volatile @Nullable Verbs device;
  private volatile boolean failed;
  private boolean closed;
  // What the processor's atomics found. The ticket of one is the complement of its index.
  private long[] found = new long[1];
  private int foundCount;
  private long earlierRoundTrips;
  private boolean atomicsPending;
  private boolean wrote;
  private long releasedNs = System.nanoTime();

  LoopbackVerbs(Verbs mapping, Supplier<Verbs> connector, AtomicsSwitch atomics) {
    this.mapping = mapping;
    this.connector = connector;
    this.atomics = atomics;
  }

  @Override
  public boolean coherent() {
    return true;
  }

  @Override
  public @Nullable Regions mapped() {
    return mapping.mapped();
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
    return atomic(true, address, expected, value);
  }

  @Override
  public long fetchAndAdd(long address, long delta) {
    return atomic(false, address, delta, 0);
  }

  private void beforeWrite() {
    await();
    wrote = true;
  }

  private long atomic(boolean swaps, long address, long operand, long value) {
    boolean onDevice = atomicsPending || atomics.enter();
    atomicsPending = true;
    try {
      // The atomic may publish earlier stores, so they must leave the store buffer first.
      VarHandle.fullFence();
      Verbs queue = onDevice ? connect() : mapping;
      long ticket =
          swaps
              ? queue.compareAndSwap(address, operand, value)
              : queue.fetchAndAdd(address, operand);
      if (onDevice) {
        return ticket;
      }
      settle();
      return keep(ticket);
    } catch (RuntimeException | Error e) {
      if (onDevice) {
        giveUp();
      }
      settle();
      throw e;
    }
  }

  private long keep(long previous) {
    if (foundCount == found.length) {
      found = Arrays.copyOf(found, 2 * foundCount);
    }
    found[foundCount] = previous;
    return ~foundCount++;
  }

  /** The queue pair, which is made now if there is none. */
  Verbs connect() {
    Verbs queue = device;
    return queue != null ? queue : adopt(connector.get());
  }

  private synchronized Verbs adopt(Verbs queue) {
    if (closed) {
      queue.close();
    }
    device = queue;
    return queue;
  }

  private void settle() {
    if (atomicsPending) {
      atomicsPending = false;
      atomics.exit();
    }
  }

  /** Destroys the queue pair, so that no atomic in doubt can still take effect. */
  private void giveUp() {
    failed = true;
    Verbs queue = device;
    if (queue != null) {
      device = null;
      earlierRoundTrips += queue.roundTrips();
      queue.close();
    }
    settle();
  }

  @Override
  public void fence() {
    await();
    mapping.fence();
  }

  /** Waits too, since the switch cannot move under an atomic that nobody comes back for. */
  @Override
  public void flush() {
    await();
  }

  @Override
  public void await() {
    if (atomicsPending) {
      try {
        connect().await();
      } catch (RuntimeException | Error e) {
        giveUp();
        throw e;
      }
      settle();
      VarHandle.acquireFence();
    }
  }

  @Override
  public void release() {
    await();
    foundCount = 0;
    Verbs queue = device;
    if (queue != null) {
      queue.release();
    }
    if (wrote && atomics.onDevice()) {
      long earliestNs = releasedNs + RdmaDomain.LOOPBACK_WRITE_NS;
      while ((releasedNs = System.nanoTime()) - earliestNs < 0) {
        Thread.onSpinWait();
      }
    }
    wrote = false;
  }

  @Override
  public long previous(long ticket) {
    await();
    return ticket < 0 ? found[(int) ~ticket] : connect().previous(ticket);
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
    Verbs queue = device;
    return earlierRoundTrips + (queue == null ? 0 : queue.roundTrips());
  }

  @Override
  public boolean failed() {
    return failed;
  }

  @Override
  public synchronized void close() {
    closed = true;
    Verbs queue = device;
    if (queue != null) {
      queue.close();
    }
  }
}
