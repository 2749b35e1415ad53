package dev.haechi.qos.engine;

import dev.haechi.fabric.Yielder;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.util.SplittableRandom;
import org.jspecify.annotations.Nullable;

/**
 * The tokens of one thread. Taking one is a comparison and two plain stores. The engine fills a
 * wallet about once a millisecond and empties one that lies unused, so a wallet needs no closing.
 *
 * <p>Costs are in {@linkplain dev.haechi.protocol.qos.Cost units}. An operation starts as soon as
 * there is anything to pay with; what it costs beyond that is a debt, which later ones wait out.
 */
public final class Wallet {
  private static final VarHandle SPENT;
  private static final VarHandle INSIDE;

  static {
    try {
      SPENT = MethodHandles.lookup().findVarHandle(Wallet.class, "spent", long.class);
      INSIDE = MethodHandles.lookup().findVarHandle(Wallet.class, "inside", boolean.class);
    } catch (ReflectiveOperationException e) {
      throw new ExceptionInInitializerError(e);
    }
  }

  /** The longest that its owner is kept at the {@link ThreadGate}. */
  final long longestGatedNs;

  private final QosEngine engine;
  private final Yielder yielder;

  /** Not the thread's own generator, whose first use would undo the compiled code of each call. */
  private final SplittableRandom gaps = new SplittableRandom();

  // The owner writes these two, and the engine reads them.
  private long spent;

  @SuppressWarnings("UnusedVariable") // Read through INSIDE.
  private boolean inside;

  // The owner's alone: the calls before the next one that is timed, and that one's weight and
  // start.
  private int untimed;
  private int timedFor;
  private long startNs;

  // The engine writes the rest, under its lock. If it lowers this mark while the owner passes it,
  // the excess is a debt at the next settling.
  private volatile long allowed;

  long counted;
  long batch;
  long ahead;
  long filledNs;
  long letInNs;
  volatile boolean gated;
  long spentAtSample;
  int stillSamples;
  boolean listed;

  /** The thread that last asked to have it filled. */
  @Nullable Thread owner;

  // A collector may move two threads' wallets side by side; this keeps them off one cache line.
  long pad0;
  long pad1;
  long pad2;

  Wallet(QosEngine engine, long longestGatedNs, Yielder yielder) {
    this.yielder = yielder;
    this.longestGatedNs = longestGatedNs;
    this.engine = engine;
  }

  /**
   * Marks the start of a call, before it pays. Some calls are timed from here to {@link #done}, a
   * batch from the first of its operations that is picked.
   */
  public void begin() {
    if (timedFor == 0 && --untimed < 0) {
      startTiming();
    }
  }

  /**
   * Pays for an operation and marks its start. An interrupt ends the wait and stays set.
   *
   * @param timeoutNs how long to park for tokens; 0 never blocks
   * @return 0 if the operation may run, else about how many nanoseconds from now a retry succeeds
   */
  public long take(long cost, long timeoutNs) {
    long after = spent + cost;
    if (after - allowed > 0) {
      return engine.refill(this, cost, timeoutNs);
    }
    SPENT.setOpaque(this, after);
    INSIDE.setOpaque(this, true);
    return 0;
  }

  /** Pays for an operation if that needs no wait. */
  public boolean tryTake(long cost) {
    return take(cost, 0) == 0;
  }

  /** Pays the rest for an operation that turned out larger. It never waits. */
  public void charge(long cost) {
    long after = spent + cost;
    SPENT.setOpaque(this, after);
    if (after - allowed > 0) {
      engine.overdraw(this);
    }
  }

  /** Marks the end of the owner's operations in flight. */
  public void done() {
    INSIDE.setOpaque(this, false);
    if (timedFor != 0) {
      engine.times.add(engine.clock.getAsLong() - startNs, timedFor);
      timedFor = 0;
    }
  }

  long spent() {
    return (long) SPENT.getOpaque(this);
  }

  boolean inside() {
    return (boolean) INSIDE.getOpaque(this);
  }

  /** Empties the wallet and returns what it held, which is negative for a debt. */
  long empty() {
    long seen = spent();
    long held = allowed - seen;
    allowed = seen;
    engine.turns.returned(this);
    return held;
  }

  /** Called by the owner, on an empty wallet. */
  void fillAndStart(long units, long cost) {
    // An owner that has slowed down must not count off a busy spell's stride.
    untimed = Math.min(untimed, 2 * (engine.times.stride() - 1));
    allowed = spent + units;
    SPENT.setOpaque(this, spent + cost);
    INSIDE.setOpaque(this, true);
  }

  /**
   * The gaps are random, so that calls which recur in a pattern are not always missed. This is the
   * only look at the clock between two fills, so a busy thread also yields here.
   */
  private void startTiming() {
    timedFor = engine.times.stride();
    untimed = gaps.nextInt(2 * timedFor - 1);
    startNs = engine.clock.getAsLong();
    if (engine.yields && ThreadGate.concerns(this)) {
      // The gate must not take this thread's CPU for a free one.
      INSIDE.setOpaque(this, true);
      startNs = yielder.offer(startNs);
    }
  }
}
