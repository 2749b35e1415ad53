package dev.haechi.fabric.rdma;

import java.util.concurrent.locks.StampedLock;

/**
 * Whether the {@linkplain RdmaDomain#loopback local queues} on some memory make their atomics on
 * the processor or through the device. No atomic of one kind is under way while one of the other
 * is. Any thread may use it.
 */
public final class AtomicsSwitch {
  private final StampedLock inFlight = new StampedLock();
  private volatile boolean onDevice;

  public AtomicsSwitch(boolean onDevice) {
    this.onDevice = onDevice;
  }

  public boolean onDevice() {
    return onDevice;
  }

  /** Waits for the atomics under way, each of which has a deadline. */
  public void set(boolean device) {
    long stamp = inFlight.writeLock();
    onDevice = device;
    inFlight.unlockWrite(stamp);
  }

  /** Holds the switch still until {@link #exit}. Returns {@link #onDevice}. */
  boolean enter() {
    inFlight.asReadLock().lock();
    return onDevice;
  }

  void exit() {
    inFlight.asReadLock().unlock();
  }
}
