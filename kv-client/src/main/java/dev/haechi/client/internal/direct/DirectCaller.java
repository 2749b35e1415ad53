package dev.haechi.client.internal.direct;

import dev.haechi.client.internal.call.Call;
import dev.haechi.client.internal.call.Caller;
import dev.haechi.client.internal.call.Failures;
import dev.haechi.client.internal.call.Meter;
import dev.haechi.client.internal.call.SessionEnded;
import dev.haechi.client.internal.call.Settings;
import dev.haechi.fabric.Verbs;
import dev.haechi.protocol.qos.Cost;
import dev.haechi.qos.engine.Wallet;
import dev.haechi.store.CacheWarmer;
import dev.haechi.store.MappedReader;
import dev.haechi.store.Reader;
import dev.haechi.store.StoreView;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteBuffer;
import java.util.Objects;
import java.util.concurrent.atomic.LongAdder;
import org.jspecify.annotations.Nullable;

/**
 * What one thread at a time needs of an shm or rdma session: tokens and, on a mapping, a reader.
 */
final class DirectCaller extends Caller {
  private static final VarHandle OPERATIONS;
  private static final VarHandle BORROWED;
  private static final VarHandle HITS;
  private static final VarHandle MISSES;

  static {
    try {
      MethodHandles.Lookup lookup = MethodHandles.lookup();
      OPERATIONS = lookup.findVarHandle(DirectCaller.class, "operations", long.class);
      HITS = lookup.findVarHandle(DirectCaller.class, "hits", long.class);
      MISSES = lookup.findVarHandle(DirectCaller.class, "misses", long.class);
      BORROWED = lookup.findVarHandle(DirectCaller.class, "borrowed", boolean.class);
    } catch (ReflectiveOperationException e) {
      throw new ExceptionInInitializerError(e);
    }
  }

  /** The lane that it had last. */
  int lane;

  /** The thread whose own it is; null if it is borrowed. */
  @Nullable Thread owner;

  final Meter meter;
  final Wallet wallet;
  final @Nullable Reader reader;
  final @Nullable MappedReader mapped;
  private final int sampleMask;
  private long operations;
  private long sampledAtNs;
  private long countedOperations;
  private long hits;
  private long misses;

  @SuppressWarnings("UnusedVariable") // Used through BORROWED.
  private boolean borrowed;

  private long lastUser;
  private int callsInARow;
  private @Nullable CacheWarmer warmer;
  private Call @Nullable [] group;

  DirectCaller(
      Settings settings, Meter meter, Wallet wallet, @Nullable Verbs mapping, StoreView store) {
    super(settings);
    this.meter = meter;
    this.sampleMask = mapping == null ? 0 : 255;
    this.wallet = wallet;
    this.reader = mapping == null ? null : new Reader(mapping, store);
    this.mapped = reader == null ? null : reader.mapped();
  }

  /** Starts an operation, and pays for it. On a mapping, only one in 256 is timed. */
  void begin(long inheritedDeadlineNs, long cost, LanePool lanes) {
    renew(inheritedDeadlineNs);
    wallet.begin();
    if ((operations & sampleMask) == 0) {
      sampledAtNs = System.nanoTime();
    }
    count(1);
    pay(cost, lanes);
  }

  void end() {
    wallet.done();
    if (sampledAtNs != 0) {
      meter.recordLatency(System.nanoTime() - sampledAtNs);
      sampledAtNs = 0;
    }
  }

  void count(int started) {
    OPERATIONS.setOpaque(this, operations + started);
  }

  /** For any thread. */
  long operations() {
    return (long) OPERATIONS.getOpaque(this);
  }

  boolean tryBorrow() {
    return BORROWED.compareAndSet(this, false, true);
  }

  /** Returns the operations since it was borrowed. */
  long endBorrowing() {
    long since = operations - countedOperations;
    countedOperations = operations;
    BORROWED.setRelease(this, false);
    return since;
  }

  /** Returns how often in a row this thread has now borrowed it. */
  int noteUser(long threadId) {
    callsInARow = threadId == lastUser ? callsInARow + 1 : 1;
    lastUser = threadId;
    return callsInARow;
  }

  /** Takes tokens, and waits for them unless the client fails fast. */
  void pay(long cost, LanePool lanes) {
    if (!wallet.tryTake(cost)) {
      awaitTokens(cost, lanes);
    }
  }

  /** For any thread. */
  long hits() {
    return (long) HITS.getOpaque(this);
  }

  long misses() {
    return (long) MISSES.getOpaque(this);
  }

  /** Moves a borrowed caller's counts of reads to its session's. */
  void passReads(LongAdder allHits, LongAdder allMisses) {
    if (hits != 0) {
      allHits.add(hits);
      hits = 0;
    }
    if (misses != 0) {
      allMisses.add(misses);
      misses = 0;
    }
  }

  /** Counts a read, which paid one token before it knew its length, and pays the rest. */
  private void payForLength(int length) {
    if (length < 0) {
      MISSES.setOpaque(this, misses + 1);
    } else {
      HITS.setOpaque(this, hits + 1);
      long rest = Cost.ofRead(length) - Cost.TOKEN;
      if (rest > 0) {
        wallet.charge(rest);
      }
    }
  }

  /** Ends a read: pays for its length, and moves the buffer past the value. */
  int accept(int length, @Nullable ByteBuffer buffer) {
    payForLength(length);
    if (buffer != null && length > 0) {
      buffer.position(buffer.position() + length);
    }
    return length;
  }

  /** Room for the calls that are in flight together. */
  Call[] group() {
    if (group == null) {
      group = new Call[Call.MAX_BATCH];
    }
    return group;
  }

  /** Only on a mapping. */
  CacheWarmer warmer() {
    if (warmer == null) {
      warmer = new CacheWarmer(Objects.requireNonNull(mapped), Call.MAX_BATCH);
    }
    return warmer;
  }

  private void awaitTokens(long cost, LanePool lanes) {
    long retryNs = wallet.take(cost, 0);
    if (retryNs > 0 && !settings.failFast()) {
      long startNs = System.nanoTime();
      retryNs = wallet.take(cost, Math.max(0, deadlineNs() - startNs));
      meter.countTokenWait(System.nanoTime() - startNs);
    }
    if (retryNs == 0) {
      return;
    }
    if (lanes.hasEnded()) {
      throw new SessionEnded(deadlineNs());
    }
    throw !settings.failFast() && Thread.currentThread().isInterrupted()
        ? Failures.interrupted(false)
        : Failures.throttled(settings, retryNs);
  }
}
