package dev.haechi.qos.monitor;

import dev.haechi.fabric.Verbs;
import dev.haechi.protocol.qos.ClientPage;
import dev.haechi.protocol.qos.Cost;

/**
 * The monitor's side of one {@link ClientPage}. The client can write all of that page, so the
 * monitor keeps its own books, and bounds each step that it reads. Amounts here are tokens.
 */
final class Client {
  /** No client is believed to be faster than this, in tokens a second. */
  private static final double FASTEST = 1e9;

  /** The debt of the largest operation at the usual price. A smaller one is never suspect. */
  private static final double LARGEST_OPERATION = 4096;

  private static final long MOST_UNITS = Long.MAX_VALUE / 4;
  private static final int PERIODS_OF_GROWING_DEBT = 3;

  /** After this long without a report, a client's flags no longer count. */
  private static final long SILENT_NS = 200_000_000;

  private static final double RATE_SECONDS = 0.02;

  final long id;
  final Tenant tenant;
  private final Verbs verbs;
  private final long page;

  private long granted;
  private long beats;
  private long spentWord;
  private long selfGrantedWord;
  private long waitedWord;
  private long stateWord;
  private long reportWord;
  private long timedWord;
  private long reportedNs;
  private long creditUnits;

  private double debtAtPeriodEnd;
  private int periodsOfGrowingDebt;

  /** Whether the monitor looks at this page only now and then. */
  boolean dormant;

  long wokeNs;

  /** Whether it was granted anything since the last sweep. */
  boolean filling;

  /** Since the collection before: whether it reported, and what it reported. */
  boolean fresh;

  double spent;
  double selfGranted;
  long waitedNs;

  /** Spending that is paid for. A large operation counts here as its debt is repaid. */
  double served;

  double rate;
  boolean backlogged;
  boolean waiting;
  boolean busy;

  /** The tokens that it may be given in this tick. */
  double room;

  /** The tokens that it got ahead of its turn among its tenant's clients, to repay a debt. */
  double ahead;

  /** In the paper's mode: its part of its tenant's reservation and limit in this period. */
  long periodReservation;

  long periodLimit;
  double periodSpent;

  Client(long id, Tenant tenant, Verbs verbs, long page, long nowNs) {
    this.id = id;
    this.tenant = tenant;
    this.verbs = verbs;
    this.page = page;
    this.reportedNs = nowNs;
    this.wokeNs = nowNs;
    verbs.write(page, new byte[ClientPage.BYTES], 0, ClientPage.BYTES);
  }

  /** Whether the engine has reported since the last collection. */
  boolean stirred() {
    return read(ClientPage.STATE) != stateWord;
  }

  /** Reads the engine's words. The steps add up until {@link #forgetSteps}. */
  void collect(long nowNs) {
    long view = verbs.read(page + ClientPage.CLAIMED, ClientPage.ENGINE_BYTES) - ClientPage.CLAIMED;
    verbs.await();
    long state = verbs.getLong(view + ClientPage.STATE);
    long spentNow = verbs.getLong(view + ClientPage.SPENT);
    long selfGrantedNow = verbs.getLong(view + ClientPage.SELF_GRANTED);
    long waitedNow = verbs.getLong(view + ClientPage.WAITED_NS);
    reportWord = verbs.getLong(view + ClientPage.REPORT);
    collectTimes(view);
    verbs.release();
    // A report may be a second late, so that much is believed on top of the time that passed.
    double seconds = (nowNs - reportedNs) / 1e9 + 1;
    long most = (long) (FASTEST * seconds * Cost.TOKEN);
    long spentStep = step(spentNow - spentWord, most);
    long selfStep = step(selfGrantedNow - selfGrantedWord, most);
    waitedNs += step(waitedNow - waitedWord, (long) (seconds * 1e9));
    spentWord = spentNow;
    selfGrantedWord = selfGrantedNow;
    waitedWord = waitedNow;

    double debtBefore = debt();
    long credit = Math.max(-MOST_UNITS, creditUnits + selfStep - spentStep);
    creditUnits = Math.min(MOST_UNITS, credit);
    spent += tokens(spentStep);
    periodSpent += tokens(spentStep);
    selfGranted += tokens(selfStep);
    served += Math.max(0, tokens(spentStep - selfStep) + debtBefore - debt());
    if (state != stateWord) {
      stateWord = state;
      reportedNs = nowNs;
      fresh = true;
    }
    boolean heard = nowNs - reportedNs < SILENT_NS;
    backlogged = heard && ClientPage.has(state, ClientPage.BACKLOGGED);
    waiting = heard && ClientPage.has(state, ClientPage.WAITING);
    busy = ClientPage.has(state, ClientPage.BUSY);
  }

  /** Folds the steps since the last call into the rate. */
  void forgetSteps(double seconds) {
    rate += (served - rate * seconds) / Math.max(RATE_SECONDS, seconds);
    fresh = false;
    spent = 0;
    selfGranted = 0;
    served = 0;
    waitedNs = 0;
  }

  /** The tokens that it was given and has not spent. Negative for a debt. */
  double credit() {
    return tokens(creditUnits);
  }

  double debt() {
    return Math.max(0, -credit());
  }

  long silentNs(long nowNs) {
    return nowNs - reportedNs;
  }

  long paperReport() {
    return reportWord;
  }

  /** Adds to the credit. */
  void grant(double tokens) {
    long units = Math.round(tokens * Cost.TOKEN);
    served += Math.min(debt(), tokens);
    creditUnits += units;
    granted += units;
    filling = true;
    write(ClientPage.GRANTED, granted);
    if (creditUnits >= 0) {
      periodsOfGrowingDebt = 0;
    }
  }

  /** Takes back up to this many tokens that the engine has not claimed, and says how many. */
  double revoke(double tokens) {
    long wanted = Math.min(creditUnits, Math.round(tokens * Cost.TOKEN));
    long units = step(granted - read(ClientPage.CLAIMED), wanted);
    if (units <= 0) {
      return 0;
    }
    write(ClientPage.GRANTED, granted - units);
    // A claim that this read misses comes after the store above, and sees the lower grant.
    verbs.fence();
    units = step(granted - read(ClientPage.CLAIMED), units);
    granted -= units;
    creditUnits -= units;
    write(ClientPage.GRANTED, granted);
    return tokens(units);
  }

  /**
   * Whether its debt has grown for periods on end. An honest engine starts nothing while in debt.
   */
  boolean overspendsAtPeriodEnd() {
    double debt = debt();
    boolean grew = debt > LARGEST_OPERATION && debt > debtAtPeriodEnd;
    periodsOfGrowingDebt = grew ? periodsOfGrowingDebt + 1 : 0;
    debtAtPeriodEnd = debt;
    return periodsOfGrowingDebt == PERIODS_OF_GROWING_DEBT;
  }

  /** In the paper's mode the monitor does not know what a client won, only what it cannot have. */
  void assumeGranted(double tokens) {
    creditUnits = Math.min(0, creditUnits + (long) (Math.min(tokens, FASTEST * 60) * Cost.TOKEN));
  }

  /** Shows that the monitor is there, and leaves the rate to keep to if it goes. */
  void beat(int flags, double fallbackRate) {
    write(ClientPage.FALLBACK, Math.round(fallbackRate * Cost.TOKEN));
    int all = dormant ? flags | ClientPage.DORMANT : flags;
    write(ClientPage.HEARTBEAT, ClientPage.counted(++beats, all));
    verbs.flush();
  }

  void write(int offset, long value) {
    verbs.writeLong(page + offset, value);
  }

  /**
   * Takes the times that are new in the ring. Those that are left stand for the overwritten too.
   */
  private void collectTimes(long view) {
    long timed = verbs.getLong(view + ClientPage.TIMED);
    long added = timed - timedWord;
    timedWord = timed;
    int count = Math.min(ClientPage.timesIn(added), ClientPage.TIMES_BYTES);
    for (int age = 1; age <= count; age++) {
      int index = Math.floorMod(ClientPage.timesIn(timed) - age, ClientPage.TIMES_BYTES);
      long word = verbs.getLong(view + ClientPage.TIMES + (index & -Long.BYTES));
      int timeClass = (int) (word >>> (Byte.SIZE * (index % Long.BYTES))) & 0xFF;
      tenant.timed(timeClass, Math.min(FASTEST, (double) ClientPage.callsIn(added)) / count);
    }
  }

  private long read(int offset) {
    return read(verbs, page + offset);
  }

  /** Reads one word of any page. */
  static long read(Verbs verbs, long address) {
    long view = verbs.read(address, Long.BYTES);
    verbs.await();
    long value = verbs.getLong(view);
    verbs.release();
    return value;
  }

  private static long step(long reported, long most) {
    return Math.max(0, Math.min(reported, most));
  }

  private static double tokens(long units) {
    return (double) units / Cost.TOKEN;
  }
}
