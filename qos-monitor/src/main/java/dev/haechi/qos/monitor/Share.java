package dev.haechi.qos.monitor;

import dev.haechi.qos.monitor.rules.Forecast;
import dev.haechi.qos.monitor.rules.Hold;
import dev.haechi.qos.monitor.rules.LimitBucket;
import dev.haechi.qos.monitor.rules.Reach;
import dev.haechi.qos.monitor.rules.Round;
import dev.haechi.qos.monitor.rules.Stock;
import java.util.List;

/**
 * One tenant under the adaptive scheduler: how many tokens it can take in this tick, and how those
 * that it gets are dealt to its clients. A client that does not spend has no room, so what it
 * leaves goes to others without anybody estimating its demand.
 */
final class Share {
  /** Of two tenants, one is clearly better served if this part of its rate is still more. */
  static final double CLEARLY = 0.97;

  /**
   * A client holds this many ticks of its rate only if it leaves them unspent, reports being late.
   */
  private static final double UNSPENT_TICKS = 6;

  /** The part of its best rate that is remembered from one period to the next. */
  private static final double PEAK_DECAY = 0.99;

  /** What a departed client's debt may cost its tenant, in tokens. */
  private static final double MOST_INHERITED_DEBT = 1 << 20;

  /**
   * The ticks over which a gap in a client's stock is closed. What goes into stock is no work for
   * the node, so a faster top-up leaves the node idle.
   */
  private static final double TOP_UP_TICKS = 128;

  private static final double RATE_SECONDS = 0.1;

  private static final Pass[] PASSES = Pass.values();

  /** Who gets a tick's tokens, in this order. */
  private enum Pass {
    BACKLOGGED,
    EVEN,
    REST,
    AHEAD
  }

  final Hold hold;
  final Forecast forecast;
  final Reach reach = new Reach();
  private final Tenant tenant;
  private final LimitBucket limit;
  private final double tickSeconds;

  /** Tokens that are the tenant's and no client's yet: a fraction, or a departed client's debt. */
  private double undealt;

  private double room;
  private double allowed;
  private double offeredRate;
  private double lastOffer;
  private int turn;

  /** In this round. */
  private double roundServed;

  private boolean roundWaited;
  private boolean roundRested;

  /** The best rate of its recent periods. */
  private double peakRate;

  private double periodServed;

  Share(Tenant tenant, MonitorSettings settings, long nowNs) {
    this.tenant = tenant;
    this.tickSeconds = settings.tickSeconds();
    this.hold = new Hold(tickSeconds);
    this.forecast = new Forecast(settings.periodSeconds());
    this.limit = new LimitBucket(settings.periodSeconds(), nowNs);
  }

  /**
   * Works out the room of each client, and takes back what one holds beyond its needs.
   *
   * @param leftSeconds what is left of the period
   */
  void prepare(long nowNs, double seconds, double leftSeconds, Stock stock) {
    double leastDepth = stock.ofTenant(tenant, tenant.hasTarget()) / tenant.clients.size();
    boolean atLimit = allowed < room;
    double revoked = 0;
    double unspent = Math.max(0, undealt);
    tenant.credit = undealt;
    room = 0;
    for (int i = 0; i < tenant.clients.size(); i++) {
      Client client = tenant.clients.get(i);
      double depth = Math.max(leastDepth, stock.ofClient(client.rate, client.backlogged));
      if (client.backlogged) {
        depth = client.waiting ? stock.whileWaiting(depth) : Math.max(depth, hold.owed());
      } else if (atLimit && tenant.waiting) {
        depth = 0;
      }
      if (client.credit() > 2 * depth && !client.waiting) {
        revoked += client.revoke(client.credit() - Math.ceil(depth));
      }
      client.room = client.dormant ? 0 : roomOf(client, depth, seconds);
      room += client.room;
      tenant.credit += client.credit();
      unspent += Math.max(0, client.credit());
    }
    room = Math.max(0, room - undealt);
    limit.take(tenant, -revoked);
    allowed = limit.available(tenant, unspent, nowNs);
    hold.advance(tenant, seconds, leftSeconds);
    forecast.advance(tenant, seconds);
    roundServed += tenant.served;
    periodServed += tenant.served;
    roundWaited |= tenant.waiting;
    roundRested |= !tenant.backlogged;
  }

  /**
   * A client that is not waiting is topped up gently, but never below its reserved pace. Its
   * reports come every few ticks, and to follow them at once would hand the others their tokens in
   * lumps, which queue at the NIC.
   */
  private double roomOf(Client client, double depth, double seconds) {
    double gap = depth - client.credit();
    double part = seconds / (TOP_UP_TICKS * tickSeconds);
    if (client.waiting || part >= 1 || client.credit() <= 0) {
      return Math.max(0, Math.floor(gap));
    }
    // Rounding down would drain the small stock of a client that calls at random times.
    double wanted = client.rate * seconds + gap * part;
    double gentle = client.backlogged ? Math.floor(wanted) : Math.floor(Math.min(gap, wanted + 1));
    double least = client.backlogged ? Math.max(2, Math.ceil(tenant.reservation * seconds)) : 2;
    return Math.max(0, Math.max(gentle, Math.floor(Math.min(gap, least))));
  }

  /** The most that it takes from the supply, with what is kept from others for its sake. */
  private double cap(double seconds) {
    double kept = tenant.backlogged ? Math.min(tenant.limit, reach.protectedRate()) * seconds : 0;
    return Math.max(usable(), kept);
  }

  /** The most that its clients can be given. */
  private double usable() {
    return Math.min(allowed, room);
  }

  /** Its cap, but no more than a forecast burst needs. */
  double planned(double seconds) {
    return Math.max(due(seconds), Math.min(cap(seconds), forecast.rate(tenant.credit) * seconds));
  }

  /** What its reservation brings it in this tick. */
  double reserved(double seconds) {
    return Math.min(cap(seconds), tenant.reservation * seconds);
  }

  /** The same, with what it takes to catch up. A debt is not owed to it, and waits its turn. */
  double due(double seconds) {
    double missing = hold.owed() - Math.max(0, tenant.credit);
    return Math.max(reserved(seconds), Math.min(usable(), missing));
  }

  /** Whether the supply, and not its limit or its own speed, keeps it from more than this offer. */
  boolean throttledAt(double offer, double seconds) {
    return tenant.waiting && offer < 0.999 * Math.min(planned(seconds), usable());
  }

  /**
   * Orders tenants by how well a round served them: from -1 to 0 on the way to the reservation, and
   * beyond it by rate for each unit of weight.
   */
  double standing(Round round, double discount) {
    double rate = discount * roundServed / round.seconds;
    return rate < tenant.reservation ? rate / tenant.reservation - 1 : rate / tenant.weight();
  }

  /** Adds to a round what it showed about this tenant, beside the highest standing of any. */
  void endRound(Round round, double highest) {
    double rate = roundServed / round.seconds;
    boolean pressedWithTokens =
        !roundRested
            && !roundWaited
            && rate > 0
            && tenant.credit >= Math.max(2, UNSPENT_TICKS * tickSeconds * rate);
    boolean starved = pressedWithTokens && (round.throttled || standing(round, 1) < highest);
    Reach.Finding finding = reach.endRound(starved, rate, round.total(), round.seconds);
    round.tooSlow |= finding == Reach.Finding.BOUND;
    if (finding == Reach.Finding.CROWDED) {
      round.stuck += tenant.credit;
    }
    round.behind |=
        hold.endRound(
            tenant, rate, round.throttled ? round.held / round.seconds : 0, round.seconds);
    roundServed = 0;
    roundWaited = false;
    roundRested = false;
  }

  /** Ends a period, and returns the rate of which the tenant has shown itself capable. */
  double endPeriod(double seconds) {
    double rate = periodServed / seconds;
    double shown = tenant.ledger.pressedFreely(seconds) ? Math.max(rate, peakRate) : rate;
    peakRate = Math.max(rate, PEAK_DECAY * peakRate);
    periodServed = 0;
    return shown;
  }

  /** Accepts as much of an offer as there is room for, and returns that. */
  double accept(double offer, double seconds) {
    double accepted = Math.min(offer, usable());
    limit.take(tenant, accepted);
    undealt += accepted;
    offeredRate += (accepted - offeredRate * seconds) / Math.max(RATE_SECONDS, seconds);
    lastOffer = seconds > 0 ? accepted / seconds : lastOffer;
    deal(tenant.awake);
    return accepted;
  }

  /** What its limit's bucket and its clients hold. */
  double savings(long nowNs) {
    return Double.isInfinite(tenant.limit) ? 0 : limit.savings(tenant, held(), nowNs);
  }

  /** What moves away is taken from idle clients too, or each node's burst would add to the rest. */
  void transfer(double tokens, long nowNs) {
    if (Double.isInfinite(tenant.limit)) {
      return;
    }
    double excess = Math.floor(limit.transfer(tenant, tokens, held(), nowNs));
    for (int i = 0; i < tenant.clients.size() && excess > 0; i++) {
      double revoked = tenant.clients.get(i).revoke(excess);
      limit.take(tenant, -revoked);
      excess -= revoked;
    }
  }

  private double held() {
    return undealt + tenant.clients.stream().mapToDouble(Client::credit).sum();
  }

  /** A client is gone. Its debt stays with the tenant, and its unspent tokens lapse. */
  void inherit(Client client) {
    undealt -= Math.min(MOST_INHERITED_DEBT, client.debt());
    limit.take(tenant, -Math.max(0, client.credit()));
  }

  /** The rate at which it has lately been given tokens. */
  double offeredRate() {
    return Math.max(Math.min(tenant.limit, lastOffer), offeredRate);
  }

  /** The time until a whole token is there to deal. */
  double secondsToNextToken() {
    double rate =
        lastOffer > 0
            ? Math.min(tenant.limit, lastOffer)
            : Math.max(offeredRate, tenant.reservation);
    return rate < 1e-3 ? 0 : Math.max(0, 1 - undealt) / rate;
  }

  /**
   * Deals whole tokens in equal parts. Debts come first, so that the tenant is never more than one
   * operation past its limit. A client whose debt was paid sits out until the others have had as
   * much, or want no more.
   */
  private void deal(List<Client> clients) {
    int hungry = 0;
    for (int i = 0; i < clients.size(); i++) {
      Client client = clients.get(i);
      client.ahead += give(client, Math.floor(client.debt()));
      hungry += client.room >= 1 && client.ahead <= 0 ? 1 : 0;
    }
    double before = undealt;
    for (Pass pass : PASSES) {
      deal(clients, pass, Math.max(1, Math.floor(undealt / Math.max(1, hungry))));
    }
    double each = hungry == 0 ? 0 : (before - undealt) / hungry;
    for (int i = 0; i < clients.size(); i++) {
      clients.get(i).ahead -= clients.get(i).ahead > 0 ? each : 0;
    }
  }

  private void deal(List<Client> clients, Pass pass, double part) {
    int start = turn;
    for (int i = 0; i < clients.size() && undealt >= 1 - 1e-9; i++) {
      int index = (start + i) % clients.size();
      Client client = clients.get(index);
      double wanted =
          switch (pass) {
            case BACKLOGGED -> client.ahead <= 0 && client.backlogged ? part : 0;
            case EVEN -> client.ahead <= 0 ? part : 0;
            case REST -> client.ahead <= 0 ? client.room : 0;
            case AHEAD -> client.room;
          };
      if (give(client, wanted) > 0) {
        client.ahead = Math.min(0, client.ahead);
        turn = index + 1;
      }
    }
  }

  private double give(Client client, double wanted) {
    double tokens = Math.min(Math.min(wanted, client.room), Math.floor(undealt + 1e-9));
    if (tokens < 1) {
      return 0;
    }
    client.grant(tokens);
    client.room -= tokens;
    undealt -= tokens;
    return tokens;
  }
}
