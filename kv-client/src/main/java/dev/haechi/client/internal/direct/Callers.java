package dev.haechi.client.internal.direct;

import dev.haechi.client.internal.call.Meter;
import java.util.concurrent.atomic.AtomicReferenceArray;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.LongSupplier;
import java.util.function.Supplier;
import java.util.function.ToLongFunction;
import org.jspecify.annotations.Nullable;

/**
 * Gives each operation a {@link DirectCaller}. A thread borrows one, at the price of a CAS, until
 * it has called often enough to get a seat with one of its own. So a thread that lives for one
 * request leaves nothing behind, and nothing hangs on a thread after the session.
 */
final class Callers implements LongSupplier {
  private static final int SEATS = 512;
  private static final int SHARED = 64;

  /** Borrowing starts among so few that their wallets and cache lines stay warm. */
  private static final int FIRST_CHOICES =
      Math.min(SHARED, 2 * Runtime.getRuntime().availableProcessors());

  private static final int CALLS_FOR_A_SEAT = 64;

  private final LongAdder borrowedHits = new LongAdder();
  private final LongAdder borrowedMisses = new LongAdder();
  private final Meter meter;
  private final Supplier<DirectCaller> factory;
  // Racy on purpose: only the thread that wrote a seat's owner finds itself there.
  private final @Nullable DirectCaller[] seats = new DirectCaller[SEATS];
  private final AtomicReferenceArray<@Nullable DirectCaller> shared =
      new AtomicReferenceArray<>(SHARED);

  Callers(Meter meter, Supplier<DirectCaller> factory) {
    this.meter = meter;
    this.factory = factory;
  }

  DirectCaller acquire() {
    Thread thread = Thread.currentThread();
    DirectCaller own = seats[(int) thread.getId() & (SEATS - 1)];
    return own != null && own.owner == thread ? own : borrow(thread);
  }

  void release(DirectCaller caller) {
    caller.end();
    if (caller.owner == null) {
      caller.passReads(borrowedHits, borrowedMisses);
      meter.countOperations(caller.endBorrowing());
    }
  }

  /** The operations on seats so far. The others are counted as they end. */
  @Override
  public long getAsLong() {
    return onSeats(DirectCaller::operations);
  }

  /** The reads so far that found their key. */
  long hits() {
    return borrowedHits.sum() + onSeats(DirectCaller::hits);
  }

  long misses() {
    return borrowedMisses.sum() + onSeats(DirectCaller::misses);
  }

  private synchronized long onSeats(ToLongFunction<DirectCaller> count) {
    long sum = 0;
    for (DirectCaller own : seats) {
      sum += own == null ? 0 : count.applyAsLong(own);
    }
    return sum;
  }

  private DirectCaller borrow(Thread thread) {
    long id = thread.getId();
    int first = (int) (id % FIRST_CHOICES);
    for (int i = 0; i < SHARED; i++) {
      int place = (first + i) % SHARED;
      DirectCaller lent = shared.get(place);
      if (lent == null) {
        shared.compareAndSet(place, null, factory.get());
        lent = shared.get(place);
      }
      if (lent != null && lent.tryBorrow()) {
        if (lent.noteUser(id) % CALLS_FOR_A_SEAT == 0) {
          offerSeat(thread);
        }
        return lent;
      }
    }
    // Their threads are waiting, perhaps behind many more like this one, so one is replaced.
    DirectCaller fresh = factory.get();
    fresh.tryBorrow();
    shared.set(first, fresh);
    return fresh;
  }

  private void offerSeat(Thread thread) {
    int seat = (int) thread.getId() & (SEATS - 1);
    if (isVacant(seats[seat])) {
      synchronized (this) {
        DirectCaller former = seats[seat];
        if (isVacant(former)) {
          DirectCaller own = former != null ? former : factory.get();
          own.owner = thread;
          seats[seat] = own;
        }
      }
    }
  }

  private static boolean isVacant(@Nullable DirectCaller seated) {
    Thread owner = seated == null ? null : seated.owner;
    return owner == null || !owner.isAlive();
  }
}
