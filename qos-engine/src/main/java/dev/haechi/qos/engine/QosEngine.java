package dev.haechi.qos.engine;

import dev.haechi.fabric.Verbs;
import dev.haechi.fabric.Yielder;
import dev.haechi.protocol.QosMode;
import dev.haechi.protocol.qos.ClientPage;
import dev.haechi.protocol.qos.Cost;
import dev.haechi.protocol.qos.QosTerms;
import java.util.ArrayDeque;
import java.util.concurrent.locks.LockSupport;
import java.util.function.LongSupplier;

/**
 * One session's tokens. It fills the {@linkplain Wallet wallets} of its callers, queues those that
 * must wait, and reports to the monitor. Any thread may use it. It owns no thread: somebody calls
 * {@link #poll} while callers are active.
 */
public final class QosEngine implements AutoCloseable {
  /** From {@link #poll}: nothing to do until the engine asks. */
  public static final long IDLE = Long.MAX_VALUE;

  /** The longest that a waiter goes without a look at its page. */
  private static final long RECHECK_NS = 20_000_000;

  private static final long CALM_POLL_NS = 10_000_000;
  private static final long LARGEST_BATCH = 65_536 * Cost.TOKEN;

  private static final int CPUS = Runtime.getRuntime().availableProcessors();

  final CallTimes times = new CallTimes();
  final Turns turns;
  final LongSupplier clock;

  private final Object lock = new Object();
  private final Wallets wallets = new Wallets();
  private final Pressure pressure = new Pressure();
  private final ArrayDeque<Wallet> waiters = new ArrayDeque<>();

  private final ThreadGate gate = new ThreadGate();
  private final Runnable pollSoon;
  private final MonitorLink link;
  private final TokenSource source;
  private final FallbackTokens fallback;
  private final boolean enforcing;
  private final long tickNs;

  /** Units that were drawn and are in no wallet. Negative while an operation is being repaid. */
  private long balance;

  /** Whether other tenants were active at the last poll, for wallets to read without the lock. */
  volatile boolean yields;

  private boolean polled;
  private boolean closed;
  private volatile Pressure.Hint hint = Pressure.Hint.NONE;

  /**
   * Makes an engine and reads its page once.
   *
   * @param verbs a queue for this engine alone, which the caller closes after the engine
   * @param clock monotonic nanoseconds
   * @param doorbell has the monitor's {@code wake} called soon; it must not block
   * @param pollSoon has {@link #poll} called soon, after it returned {@link #IDLE} or never ran
   */
  public QosEngine(
      QosTerms terms, Verbs verbs, LongSupplier clock, Runnable doorbell, Runnable pollSoon) {
    long nowNs = clock.getAsLong();
    this.clock = clock;
    this.pollSoon = pollSoon;
    this.tickNs = QosTerms.tickNs(terms.periodNs());
    this.enforcing = terms.mode() != QosMode.OFF;
    this.link = new MonitorLink(verbs, terms.page(), clock, doorbell, wallets, pressure, times);
    this.turns = new Turns(terms.mode() == QosMode.ADAPTIVE, tickNs);
    this.fallback = new FallbackTokens(link, terms.periodNs(), nowNs);
    this.source =
        switch (terms.mode()) {
          case OFF -> new FreeTokens(link);
          case PAPER -> new PaperTokens(link, wallets, pressure, terms, nowNs);
          case ADAPTIVE -> new GrantedTokens(link, tickNs);
        };
    source.sync(nowNs);
  }

  /**
   * The hint for {@link #noteRequest}: whether a caller spends its time inside operations. One that
   * calls at random times often comes back within a few round trips, and has no backlog.
   */
  public static boolean cameStraightBack(long sincePreviousReplyNs, long previousRoundTripNs) {
    return sincePreviousReplyNs <= previousRoundTripNs / 2;
  }

  /** A wallet for one thread at a time. */
  public Wallet newWallet() {
    return newGatedWallet(0);
  }

  /**
   * The same for a thread whose operations use nothing but a CPU. While that is busy it may be
   * parked for up to so long at a time, to leave other tenants their CPUs.
   */
  public Wallet newGatedWallet(long longestNs) {
    return new Wallet(this, longestNs, new Yielder(clock));
  }

  /** Where the node runs the engine for a remote caller: that caller's latest hint of backlog. */
  public void noteRequest(boolean cameStraightBack) {
    Pressure.Hint given = cameStraightBack ? Pressure.Hint.EAGER : Pressure.Hint.RESTED;
    if (hint != given) {
      hint = given;
    }
  }

  /** The time of one call that no wallet has timed, with its wait for tokens. */
  public void noteLatency(long ns) {
    times.add(ns, 1);
  }

  /** The longest that a refused caller which keeps its request should wait before it asks again. */
  public long recheckNs() {
    return RECHECK_NS;
  }

  /** Samples, takes back unused tokens and reports. Returns the time to the next call, or IDLE. */
  public long poll() {
    synchronized (lock) {
      if (closed || !polled) {
        return IDLE;
      }
      long nowNs = clock.getAsLong();
      times.poll();
      balance += wallets.sample();
      pressure.sample(nowNs, wallets, hint);
      if (balance > 0) {
        source.giveBack(balance);
        balance = 0;
      }
      source.sync(nowNs);
      dropLapsed();
      if (!link.lost()) {
        fallback.rest(nowNs);
      }
      yields = sharesCpus();
      if (!yields) {
        gate.open();
      } else if (!gate.isEmpty()) {
        gate.admit(freeCpus() - waiters.size());
      }
      if (wallets.isEmpty() && waiters.isEmpty() && gate.isEmpty() && pressure.quiet()) {
        polled = false;
        return IDLE;
      }
      if (!gate.isEmpty()) {
        return 2 * tickNs;
      }
      boolean calm = link.has(ClientPage.CALM) || (!waiters.isEmpty() && !wallets.moved());
      return Math.max(calm ? CALM_POLL_NS : 2 * tickNs, 8 * link.roundTripNs());
    }
  }

  /** The time during which at least one caller had no token. */
  public long waitedNs() {
    synchronized (lock) {
      return pressure.waitedNs(clock.getAsLong());
    }
  }

  /** Writes the last report. Waiting and later callers are refused. */
  @Override
  public void close() {
    synchronized (lock) {
      if (!closed) {
        closed = true;
        long nowNs = clock.getAsLong();
        balance += wallets.emptyAll();
        pressure.served(nowNs);
        link.exchange(nowNs, 0);
        waiters.forEach(wallet -> LockSupport.unpark(wallet.owner));
        gate.open();
      }
    }
  }

  long refill(Wallet wallet, long cost, long timeoutNs) {
    if (ThreadGate.concerns(wallet)) {
      passGate(wallet);
    }
    long nowNs;
    synchronized (lock) {
      if (closed) {
        return RECHECK_NS;
      }
      nowNs = clock.getAsLong();
      settle(wallet);
      resize(wallet, nowNs);
      // Passing the queue is fair only where it leaves enough for those in it.
      boolean mayPass = waiters.isEmpty() || spare() >= 2 * (wallet.batch + cost);
      if (mayPass && fill(wallet, cost, nowNs)) {
        if (waiters.isEmpty()) {
          pressure.served(nowNs);
        }
        return 0;
      }
      long retryNs = refuse(nowNs);
      if (timeoutNs <= 0) {
        return retryNs;
      }

      if (waiters.isEmpty()) {
        turns.nextInLine(nowNs);
      }
      waiters.addLast(wallet);
    }
    return await(wallet, cost, nowNs, timeoutNs);
  }

  void overdraw(Wallet wallet) {
    synchronized (lock) {
      settle(wallet);
    }
  }

  private boolean sharesCpus() {
    return link.has(ClientPage.SHARED) && !link.lost();
  }

  private int freeCpus() {
    return Math.max(1, link.has(ClientPage.LEAVE_A_CPU) ? CPUS - 1 : CPUS)
        - wallets.runningInside();
  }

  private void passGate(Wallet wallet) {
    long startNs;
    synchronized (lock) {
      startNs = clock.getAsLong();
      if (closed || !sharesCpus() || !gate.stops(wallet, freeCpus(), startNs)) {
        return;
      }
      settle(wallet);
    }
    long leftNs = wallet.longestGatedNs;
    while (wallet.gated && leftNs > 0 && !Thread.currentThread().isInterrupted()) {
      LockSupport.parkNanos(this, leftNs);
      leftNs = wallet.longestGatedNs - (clock.getAsLong() - startNs);
    }
    synchronized (lock) {
      long nowNs = clock.getAsLong();
      gate.leave(wallet, nowNs);
      wallet.filledNs += nowNs - startNs;
    }
  }

  /** Only the first in the queue watches the clock, so many waiters cost no more than one. */
  private long await(Wallet wallet, long cost, long startNs, long timeoutNs) {
    while (true) {
      long parkNs;
      synchronized (lock) {
        long nowNs = clock.getAsLong();
        boolean first = waiters.peekFirst() == wallet;
        if (first && !closed) {
          settle(wallet);
          boolean itsTurn = spare() > 0 || turns.due(nowNs) || onItsOwn();
          if (itsTurn && fill(wallet, cost, nowNs)) {
            leaveQueue(wallet, nowNs);
            return 0;
          }
        }
        long retryNs = refuse(nowNs);
        long leftNs = timeoutNs - (nowNs - startNs);
        if (closed || leftNs <= 0 || Thread.currentThread().isInterrupted()) {
          leaveQueue(wallet, nowNs);
          return retryNs;
        }
        parkNs = first ? Math.min(leftNs, Math.min(retryNs, RECHECK_NS)) : leftNs;
      }
      LockSupport.parkNanos(this, parkNs);
    }
  }

  private void leaveQueue(Wallet wallet, long nowNs) {
    if (waiters.peekFirst() == wallet) {
      turns.nextInLine(nowNs);
    }
    waiters.removeFirstOccurrence(wallet);

    Wallet next = waiters.peekFirst();
    if (next == null) {
      pressure.served(nowNs);
    } else {
      LockSupport.unpark(next.owner);
    }
  }

  /** The units that are known to be there, beyond what the running threads are about to need. */
  private long spare() {
    return balance + source.known() - turns.keptForRunning();
  }

  private void settle(Wallet wallet) {
    wallets.list(wallet);
    balance += wallet.empty();
    if (!polled) {
      polled = true;
      pollSoon.run();
    }
  }

  /** Steers a wallet's batch towards what its owner spends in a tick of running. */
  private void resize(Wallet wallet, long nowNs) {
    long lastedNs = nowNs - wallet.filledNs;
    if (lastedNs < tickNs / 2) {
      wallet.batch = Math.min(LARGEST_BATCH, 2 * wallet.batch);
    } else if (lastedNs > 2 * tickNs) {
      wallet.batch = wallet.batch / (2 * Cost.TOKEN) * Cost.TOKEN;
    }
  }

  private boolean fill(Wallet wallet, long cost, long nowNs) {
    long wanted = Math.max(cost, wallet.batch);
    if (balance < wanted) {
      long drawn = draw(nowNs, wanted - balance);
      dropLapsed();
      balance += drawn;
    }
    if (balance <= 0) {
      return false;
    }
    long units = Math.max(cost, Math.min(balance, wanted));
    balance -= units;
    wallet.batch = units;
    wallet.filledNs = nowNs;
    turns.filled(wallet, units - cost);
    wallet.fillAndStart(units, cost);
    return true;
  }

  private long draw(long nowNs, long wanted) {
    if (!onItsOwn()) {
      fallback.rest(nowNs);
      return source.draw(nowNs, wanted);
    }
    if (nowNs - link.exchangedNs() >= tickNs) {
      source.sync(nowNs);
    }
    return fallback.draw(nowNs, wanted);
  }

  private void dropLapsed() {
    if (source.lapsed()) {
      balance = Math.min(0, balance + wallets.emptyAll());
    }
  }

  /** Notes that a caller got no token, and says when it should try again. */
  private long refuse(long nowNs) {
    long lacking = Math.max(1, 1 - balance);
    long untilNs = onItsOwn() ? fallback.nsUntil(lacking) : source.nsUntil(nowNs, lacking);
    long retryNs = Math.max(tickNs / 2, untilNs);
    pressure.refused(nowNs, nowNs + Math.min(retryNs, RECHECK_NS) + RECHECK_NS);
    return retryNs;
  }

  private boolean onItsOwn() {
    return enforcing && link.lost();
  }
}
