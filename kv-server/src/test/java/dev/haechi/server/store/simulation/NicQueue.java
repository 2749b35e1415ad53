package dev.haechi.server.store.simulation;

import dev.haechi.protocol.store.Slot;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.LongBuffer;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.stream.LongStream;

/**
 * A NIC that promises no more than {@link dev.haechi.fabric.Verbs} does. A verb waits only for the
 * WRITEs before it, and an atomic for the atomics. So READs overtake each other. It may run at any
 * time from its post to the end of the next await, and its words move in any order. It fails a
 * caller that looks at a result too early, too late or past its end.
 */
final class NicQueue extends SimulatedQueue {
  private static final int SINGLE_WORDS_READ = 16;

  private enum Kind {
    READ,
    WRITE,
    ATOMIC
  }

  private record Posted(Kind kind, Deque<Runnable> pieces) {}

  private final List<Posted> posted = new ArrayList<>();
  private final List<ByteBuffer> results = new ArrayList<>();
  private final Runnable device = this::drift;
  private final Map<Long, byte[]> lastCopies = new HashMap<>();
  private final List<Long> unawaitedReads = new ArrayList<>();
  private final List<Long> finishedReads = new ArrayList<>();
  private final List<byte[]> answeredFromMemory = new ArrayList<>();
  private int released;
  private int awaited;
  private boolean waiting;

  NicQueue(Bus bus, Scheduler scheduler, SplittableRandom random) {
    super(bus, scheduler, random);
    scheduler.devices().add(device);
  }

  @Override
  public boolean coherent() {
    return false;
  }

  @Override
  public long read(long address, int length) {
    byte[] copy = new byte[length];
    Deque<Runnable> pieces = post(Kind.READ);
    for (Piece piece : Piece.of(address, length, SINGLE_WORDS_READ, random)) {
      int at = piece.offset();
      pieces.add(() -> bus.memory.read(address + at, copy, at, piece.length()));
    }
    pieces.add(() -> finish(address, copy));
    unawaitedReads.add(address);
    return viewOf(ByteBuffer.wrap(copy));
  }

  /** The addresses of the READs that were posted since the last await. */
  List<Long> unawaitedReads() {
    return List.copyOf(unawaitedReads);
  }

  /** Whether, of the last await's READs, one finished before another. */
  boolean finishedInOrder(long first, long second) {
    return finishedReads.indexOf(first) < finishedReads.indexOf(second);
  }

  /** Plants a fault: the newest READ shows the window as it was when it named a record. */
  void answerFromMemory(long record) {
    byte[] earlier = lastCopies.get(unawaitedReads.get(unawaitedReads.size() - 1));
    int newest = results.size() - 1;
    if (earlier != null
        && earlier.length == results.get(newest).capacity()
        && names(earlier, record)) {
      answeredFromMemory.add(results.get(newest).array());
      results.set(newest, ByteBuffer.wrap(earlier).order(ByteOrder.LITTLE_ENDIAN));
    }
  }

  @Override
  public void write(long address, byte[] source, int offset, int length) {
    byte[] copy = Arrays.copyOfRange(source, offset, offset + length);
    Deque<Runnable> pieces = post(Kind.WRITE);
    for (Piece piece : Piece.of(address, length, 0, random)) {
      int at = piece.offset();
      pieces.add(() -> bus.memory.write(address + at, copy, at, piece.length()));
    }
  }

  @Override
  public void writeLong(long address, long value) {
    post(Kind.WRITE).add(() -> bus.store(address, value));
  }

  @Override
  public long compareAndSwap(long address, long expected, long value) {
    lurk(address, expected);
    ByteBuffer previous = ByteBuffer.allocate(Long.BYTES);
    Deque<Runnable> pieces = post(Kind.ATOMIC);
    pieces.add(
        () -> {
          long found = bus.compareAndSwap(address, expected, value);
          previous.putLong(0, found);
          if (found != expected) {
            bus.memory.beginWriteBack(address, found);
            pieces.add(bus.memory::finishWriteBack);
          }
        });
    return viewOf(previous);
  }

  @Override
  public void await() {
    int peril = posted.stream().anyMatch(verb -> verb.kind == Kind.ATOMIC) ? CAS_PERIL : 2;
    // From here the caller's stalls are the NIC's, which can thus stop in the middle of a READ.
    waiting = true;
    unawaitedReads.clear();
    do {
      scheduler.step(peril);
    } while (advance());
    waiting = false;
    awaited = released + results.size();
  }

  @Override
  public void release() {
    finishedReads.clear();
    released += results.size();
    results.clear();
  }

  @Override
  public long previous(long ticket) {
    return getLong(ticket);
  }

  @Override
  public long getLong(long view) {
    return result(view).getLong((int) view);
  }

  @Override
  public long getLongAfterReads(long view) {
    return getLong(view);
  }

  @Override
  public void copy(long view, byte[] target, int offset, int length) {
    result(view).get((int) view, target, offset, length);
  }

  /** Some of what was posted still happens, and then nothing more. */
  @Override
  public void close() {
    waiting = false;
    drift();
    bus.memory.finishWriteBack();
    scheduler.devices().remove(device);
  }

  private static boolean names(byte[] window, long record) {
    LongBuffer slots = ByteBuffer.wrap(window).order(ByteOrder.LITTLE_ENDIAN).asLongBuffer();
    return LongStream.generate(slots::get)
        .limit(slots.capacity())
        .anyMatch(slot -> Slot.isLive(slot) && Slot.address(slot) == record);
  }

  private void finish(long address, byte[] copy) {
    finishedReads.add(address);
    if (!answeredFromMemory.remove(copy)) {
      lastCopies.put(address, copy);
    }
  }

  private Deque<Runnable> post(Kind kind) {
    Posted verb = new Posted(kind, new ArrayDeque<>());
    posted.add(verb);
    return verb.pieces;
  }

  private long viewOf(ByteBuffer result) {
    results.add(result.order(ByteOrder.LITTLE_ENDIAN));
    return (long) (released + results.size() - 1) << 32;
  }

  private ByteBuffer result(long view) {
    int number = (int) (view >>> 32);
    if (number < released || number >= awaited) {
      throw new AssertionError("a view was used before its await or after its release");
    }
    return results.get(number - released);
  }

  private void drift() {
    for (int pieces = waiting ? 0 : random.nextInt(8); pieces > 0; pieces--) {
      advance();
    }
  }

  /** Runs one piece of any verb that may run. False if there is none. */
  private boolean advance() {
    posted.removeIf(verb -> verb.pieces.isEmpty());
    Posted chosen = null;
    int eligible = 0;
    boolean behindAtomic = false;
    for (Posted verb : posted) {
      if (!(behindAtomic && verb.kind == Kind.ATOMIC) && random.nextInt(++eligible) == 0) {
        chosen = verb;
      }
      behindAtomic |= verb.kind == Kind.ATOMIC;
      if (verb.kind == Kind.WRITE) {
        break;
      }
    }
    if (chosen != null) {
      chosen.pieces.remove().run();
    }
    return chosen != null;
  }
}
