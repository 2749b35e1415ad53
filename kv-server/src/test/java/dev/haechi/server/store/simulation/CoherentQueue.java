package dev.haechi.server.store.simulation;

import java.util.SplittableRandom;
import java.util.function.LongToIntFunction;

/** Shared memory: accesses keep their order, and the bytes of one copy have none. */
final class CoherentQueue extends SimulatedQueue {
  private final LongToIntFunction storePeril;
  private int casPeril;
  private int nextPeril = 1;

  CoherentQueue(Bus bus, Scheduler scheduler, SplittableRandom random) {
    this(bus, scheduler, random, address -> 1);
    casPeril = CAS_PERIL;
  }

  /** A queue whose stores, rather than its CASes, are the delicate steps. */
  CoherentQueue(
      Bus bus, Scheduler scheduler, SplittableRandom random, LongToIntFunction storePeril) {
    super(bus, scheduler, random);
    this.storePeril = storePeril;
    this.casPeril = 2;
  }

  @Override
  public boolean coherent() {
    return true;
  }

  @Override
  public long read(long address, int length) {
    return address;
  }

  @Override
  public void write(long address, byte[] source, int offset, int length) {
    for (Piece piece : Piece.of(address, length, 0, random)) {
      step(1);
      bus.memory.write(address + piece.offset(), source, offset + piece.offset(), piece.length());
    }
  }

  @Override
  public void writeLong(long address, long value) {
    step(storePeril.applyAsInt(address));
    bus.store(address, value);
  }

  @Override
  public long compareAndSwap(long address, long expected, long value) {
    step(casPeril);
    if (casPeril == CAS_PERIL) {
      lurk(address, expected);
    }
    return bus.compareAndSwap(address, expected, value);
  }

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
    step(1);
    return bus.load(view);
  }

  @Override
  public long getLongAfterReads(long view) {
    step(1);
    return bus.validate(view);
  }

  @Override
  public void copy(long view, byte[] target, int offset, int length) {
    for (Piece piece : Piece.of(view, length, 0, random)) {
      step(2);
      bus.memory.read(view + piece.offset(), target, offset + piece.offset(), piece.length());
    }
  }

  /** The step after a delicate one is as delicate. */
  private void step(int peril) {
    int greater = Math.max(peril, nextPeril);
    nextPeril = peril;
    scheduler.step(greater);
  }
}
