package dev.haechi.server.net;

import java.util.ArrayDeque;
import java.util.HashMap;
import java.util.Map;
import java.util.PriorityQueue;
import org.jspecify.annotations.Nullable;

/**
 * The order in which one loop serves its connections. Tenants within their reservation go first.
 * Among the others, the next is the one that has cost least for its weight, so a light tenant waits
 * for one turn of a heavy one, whatever that one's connections or the size of its values.
 */
public final class Turns {
  /** The work of one turn, in tokens: 64 small operations, or 256 KiB. */
  static final int TURN_TOKENS = 64;

  /** What a turn's system calls take, in small operations. */
  static final int TURN_OVERHEAD = 8;

  /** A reservation may be more than a loop can serve, and must not shut the others out. */
  static final int MOST_RESERVED_IN_A_ROW = 15;

  /** How much of an unused reservation is saved up, which covers a service's bursts. */
  private static final long SAVED_NS = 50_000_000;

  /** How often those beyond their reservation are checked for being within it again. */
  private static final long PROMOTION_NS = 500_000;

  /** For so long after two tenants met, the loop looks for new work between turns. */
  private static final long CONTENTION_NS = 100_000_000;

  /** Whose work a connection does. Equal parties share their turns. */
  public interface Party {
    double weight();

    /** In tokens a second. */
    long reservation();
  }

  /** A connection. */
  interface Taker {
    /** Works for about {@link #TURN_TOKENS} at most, and returns what that cost. */
    int takeTurn();
  }

  /** A party's place on this loop. */
  static final class Share {
    private final @Nullable Party party;
    private final ArrayDeque<Taker> ready = new ArrayDeque<>(2);
    private int users;
    private boolean queued;
    private long ticket;
    private double virtualTime;
    private double credit;
    private long creditedNs;

    /** With no party, the share of one connection. */
    Share(@Nullable Party party) {
      this.party = party;
    }
  }

  private final Map<Party, Share> shares = new HashMap<>();
  private final ArrayDeque<Share> reserved = new ArrayDeque<>();
  private final PriorityQueue<Share> others =
      new PriorityQueue<>(
          (a, b) ->
              a.virtualTime != b.virtualTime
                  ? Double.compare(a.virtualTime, b.virtualTime)
                  : Long.compare(a.ticket, b.ticket));
  private double virtualTime;
  private long promotedNs;
  private long tickets;
  private int reservedInARow;
  private @Nullable Party last;
  private long nowNs;
  private long contendedUntilNs;

  Turns(long nowNs) {
    this.nowNs = nowNs;
    this.promotedNs = nowNs;
    this.contendedUntilNs = nowNs;
  }

  Share join(Party party) {
    Share share = shares.computeIfAbsent(party, Share::new);
    if (share.users++ == 0) {
      share.creditedNs = nowNs - SAVED_NS;
    }
    return share;
  }

  void leave(Share share) {
    if (share.party != null && --share.users == 0) {
      shares.remove(share.party);
    }
  }

  /** Queues a connection that has work and is not queued yet. */
  void add(Taker taker, Share share) {
    share.ready.add(taker);
    if (!share.queued) {
      // Time spent idle earns nothing.
      share.virtualTime = Math.max(share.virtualTime, virtualTime);
      enqueue(share);
    }
  }

  boolean isEmpty() {
    return reserved.isEmpty() && others.isEmpty();
  }

  /**
   * Gives turns until it is time to look at the sockets again. A look costs more the more of them
   * were ready at the last one.
   *
   * @return whether any turn was a long one, of a large value or a batch
   */
  boolean serve(long startNs, int readySockets) {
    nowNs = startNs;
    promote();
    boolean contended = nowNs - contendedUntilNs < 0;
    int left = contended ? TURN_TOKENS / 4 + readySockets : TURN_TOKENS + 8 * readySockets;
    boolean anyLong = false;
    while (left > 0 && !isEmpty()) {
      int cost = serveNext();
      left -= cost;
      anyLong |= cost >= TURN_TOKENS / 4 + TURN_OVERHEAD;
    }
    return anyLong;
  }

  private int serveNext() {
    boolean first =
        !reserved.isEmpty() && (others.isEmpty() || reservedInARow < MOST_RESERVED_IN_A_ROW);
    Share share = first ? reserved.remove() : others.remove();
    Party party = share.party;
    if (party != null && last != null && !party.equals(last)) {
      contendedUntilNs = nowNs + CONTENTION_NS;
    }
    last = party;
    int tokens = share.ready.remove().takeTurn();
    if (first) {
      reservedInARow = others.isEmpty() ? 0 : reservedInARow + 1;
      share.credit -= tokens;
    } else {
      reservedInARow = 0;
      virtualTime = Math.max(virtualTime, share.virtualTime);
      share.virtualTime =
          virtualTime + (tokens + TURN_OVERHEAD) / (party == null ? 1 : party.weight());
    }
    share.queued = false;
    if (!share.ready.isEmpty()) {
      enqueue(share);
    }
    return tokens + TURN_OVERHEAD;
  }

  private void enqueue(Share share) {
    share.queued = true;
    share.ticket = tickets++;
    (hasCredit(share) ? reserved : others).add(share);
  }

  private void promote() {
    if (others.size() > 1 && nowNs - promotedNs >= PROMOTION_NS) {
      promotedNs = nowNs;
      others.removeIf(share -> hasCredit(share) && reserved.add(share));
    }
  }

  private boolean hasCredit(Share share) {
    double perNs = share.party == null ? 0 : share.party.reservation() * 1e-9;
    share.credit = Math.min(share.credit + perNs * (nowNs - share.creditedNs), perNs * SAVED_NS);
    share.creditedNs = nowNs;
    return share.credit > 0;
  }
}
