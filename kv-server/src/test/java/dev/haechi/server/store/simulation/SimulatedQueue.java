package dev.haechi.server.store.simulation;

import dev.haechi.fabric.Verbs;
import dev.haechi.protocol.store.Slot;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.SplittableRandom;

/** What the two kinds of simulated queue have in common. */
abstract class SimulatedQueue implements Verbs {
  /** The moments around a CAS are where a stall or a death does most harm. */
  static final int CAS_PERIL = 12;

  private static final int LURK_STEPS = 150_000;

  final Bus bus;
  final Scheduler scheduler;
  final SplittableRandom random;

  SimulatedQueue(Bus bus, Scheduler scheduler, SplittableRandom random) {
    this.bus = bus;
    this.scheduler = scheduler;
    this.random = random;
  }

  /** Sometimes holds a CAS back until its word has changed and changed back, if it ever does. */
  final void lurk(long address, long expected) {
    if (Slot.isLive(expected) && !Slot.isFrozen(expected) && scheduler.mayLurk()) {
      scheduler.pounceWhen(() -> bus.memory.load(address) != expected, LURK_STEPS);
      scheduler.pounceWhen(() -> bus.memory.load(address) == expected, LURK_STEPS);
    }
  }

  @Override
  public int regionBytes(int region) {
    return bus.memory.regionBytes(region);
  }

  @Override
  public void writeByte(long address, byte value) {
    write(address, new byte[] {value}, 0, 1);
  }

  @Override
  public long fetchAndAdd(long address, long delta) {
    throw new UnsupportedOperationException("the store uses no FAA");
  }

  @Override
  public void copy(long view, ByteBuffer target, int index, int length) {
    byte[] bytes = new byte[length];
    copy(view, bytes, 0, length);
    target.put(index, bytes);
  }

  @Override
  public boolean matches(long view, byte[] bytes, int length) {
    byte[] seen = new byte[length];
    copy(view, seen, 0, length);
    return Arrays.equals(seen, 0, length, bytes, 0, length);
  }

  @Override
  public void fence() {}

  @Override
  public void flush() {}

  @Override
  public long roundTrips() {
    return 0;
  }

  @Override
  public void close() {}
}
