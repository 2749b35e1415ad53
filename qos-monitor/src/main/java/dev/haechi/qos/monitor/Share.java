package dev.haechi.qos.monitor;

import java.util.List;

/**
 * One tenant under the adaptive scheduler: how many tokens it can take in this tick, and how those
 * that it gets are dealt to its clients. A client that does not spend has no room, so what it
 * leaves goes to others without anybody estimating its demand.
 */
final class Share {
  /** The ticks of its reservation that a tenant may always hold, so that it wakes at that rate. */
  private static final double RESERVED_TICKS = 16;

  /** A waiting client may hold this many times more: on a slow link its tokens are in transit. */
  private static final double WAITING_DEPTH = 4;

  /** What a departed client's debt may cost its tenant, in tokens. */
  private static final double MOST_INHERITED_DEBT = 1 << 20;

  private static final double TOP_UP_TICKS = 8;
  private static final double RATE_SECONDS = 0.1;

  final Pace pace;
  final Forecast forecast;
  final Reach reach = new Reach();
  private final Tenant tenant;
  private final LimitBucket limit;
  private final double tickSeconds;

  /** Tokens that are the tenant's and no client's yet: a fraction, or a departed client's debt. */
  private double purse;

  private double credit;
  private double room;
  private double allowed;
  private double offeredRate;
  private double lastOffer;
  private int turn;

  /** In this round. */
  double roundServed;

  boolean roundWaited;
  boolean roundRested;

  /** The best rate of its recent periods. */
  double peakRate;

  double periodServed;

  /** The tokens by which its reservation has put it ahead of its weight in this period. */
  double advance;

  Share(Tenant tenant, MonitorSettings settings, long nowNs) {
    this.tenant = tenant;
    this.tickSeconds = settings.tickSeconds();
    this.pace = new Pace(tickSeconds);
    this.forecast = new Forecast(settings.periodSeconds());
    this.limit = new LimitBucket(settings.periodSeconds(), nowNs);
  }

  /**
   * Works out the room of each client, and takes back what one holds beyond its needs.
   *
   * @param leftSeconds what is left of the period
   */
  void prepare(long nowNs, double seconds, double leftSeconds, Stock stock) {
    double reservedDepth =
        tenant.reservation * RESERVED_TICKS * tickSeconds / tenant.clients.size();
    boolean atLimit = allowed < room;
    double revoked = 0;
    double unspent = Math.max(0, purse);
    credit = purse;
    room = 0;
    for (int i = 0; i < tenant.clients.size(); i++) {
      Client client = tenant.clients.get(i);
      double depth = Math.max(reservedDepth, stock.depth(client));
      if (client.backlogged) {
        depth =
            client.waiting ? WAITING_DEPTH * depth + stock.burst() : Math.max(depth, pace.owed());
      } else if (atLimit && tenant.waiting) {
        depth = 0;
      }
      if (client.credit() > 2 * depth && !client.waiting) {
        revoked += client.revoke(client.credit() - Math.ceil(depth));
      }
      client.room = client.dormant ? 0 : roomOf(client, depth, seconds);
      room += client.room;
      credit += client.credit();
      unspent += Math.max(0, client.credit());
    }
    room = Math.max(0, room - purse);
    limit.take(tenant, -revoked);
    allowed = limit.available(tenant, unspent, nowNs, leftSeconds);
    pace.advance(tenant, seconds, leftSeconds, credit);
    forecast.advance(tenant, seconds);
    roundServed += tenant.served;
    periodServed += tenant.served;
    roundWaited |= tenant.waiting;
    roundRested |= !tenant.backlogged;
  }

  /**
   * A client that is not waiting is topped up gently. Its reports come every few ticks, and to
   * follow them at once would hand the others their tokens in lumps, which queue at the NIC.
   */
  private double roomOf(Client client, double depth, double seconds) {
    double gap = depth - client.credit();
    double part = seconds / (TOP_UP_TICKS * tickSeconds);
    if (client.waiting || part >= 1 || client.credit() <= 0) {
      return Math.max(0, Math.floor(gap));
    }
    double gentle = Math.floor(client.rate * seconds + gap * part);
    return Math.max(0, Math.max(gentle, Math.min(2, Math.floor(gap))));
  }

  /** The most that it takes from the supply, including what is kept from others for its sake. */
  double cap(double seconds) {
    double kept = tenant.backlogged ? Math.min(tenant.limit, reach.protectedRate()) * seconds : 0;
    return Math.max(Math.min(allowed, room), kept);
  }

  /** Its cap, but no more than a forecast burst needs. */
  double planned(double seconds) {
    return Math.max(due(seconds), Math.min(cap(seconds), forecast.rate(credit) * seconds));
  }

  /** What its reservation brings it in this tick. */
  double reserved(double seconds) {
    return Math.min(cap(seconds), tenant.reservation * seconds);
  }

  /** The same, with what it takes to catch up. A debt is not owed to it, and waits its turn. */
  double due(double seconds) {
    double missing = pace.owed() - Math.max(0, credit);
    return Math.max(reserved(seconds), Math.min(Math.min(allowed, room), missing));
  }

  /** Whether the supply, and not its limit or its own speed, keeps it from more than this offer. */
  boolean throttledAt(double offer, double seconds) {
    return tenant.waiting && offer < 0.999 * Math.min(planned(seconds), Math.min(allowed, room));
  }

  /** Whether it holds more than it could have been granted a moment ago. */
  boolean hoards(double rate) {
    return credit >= Math.max(2, 6 * tickSeconds * rate);
  }

  /** Accepts as much of an offer as there is room for, and returns that. */
  double accept(double offer, double seconds) {
    double accepted = Math.min(offer, Math.min(allowed, room));
    limit.take(tenant, accepted);
    purse += accepted;
    offeredRate += (accepted - offeredRate * seconds) / Math.max(RATE_SECONDS, seconds);
    lastOffer = seconds > 0 ? accepted / seconds : lastOffer;
    deal(tenant.awake);
    return accepted;
  }

  void beginPeriod() {
    advance = 0;
    pace.beginPeriod();
    limit.beginPeriod();
  }

  /** A client is gone. Its debt stays with the tenant, and its unspent tokens lapse. */
  void inherit(Client client) {
    purse -= Math.min(MOST_INHERITED_DEBT, client.debt());
    limit.take(tenant, -Math.max(0, client.credit()));
  }

  /** The tokens that it was granted and has not spent. */
  double credit() {
    return credit;
  }

  /** The rate at which it has lately been given tokens. */
  double offeredRate() {
    return Math.max(Math.min(tenant.limit, lastOffer), offeredRate);
  }

  /** The time until the purse holds a whole token again. */
  double secondsToNextToken() {
    double rate =
        lastOffer > 0
            ? Math.min(tenant.limit, lastOffer)
            : Math.max(offeredRate, tenant.reservation);
    return rate < 1e-3 ? 0 : Math.max(0, 1 - purse) / rate;
  }

  /**
   * Deals whole tokens in equal parts. Debts come first, so that the tenant is never more than one
   * operation past its limit, and a client whose debt was paid sits out as many turns.
   */
  private void deal(List<Client> clients) {
    int hungry = 0;
    for (int i = 0; i < clients.size(); i++) {
      Client client = clients.get(i);
      double repaid = give(client, Math.floor(client.debt()));
      client.ahead = clients.size() == 1 ? 0 : client.ahead + repaid;
      hungry += client.room >= 1 ? 1 : 0;
    }
    // The first pass is for those that wait, and the last spreads whatever is left.
    for (int pass = 0; pass < 3 && hungry > 0; pass++) {
      double part = Math.max(1, Math.floor(purse / hungry));
      int start = turn;
      for (int i = 0; i < clients.size() && purse >= 1 - 1e-9; i++) {
        int index = (start + i) % clients.size();
        Client client = clients.get(index);
        if (client.room < 1 || (pass == 0 && !client.backlogged)) {
          continue;
        }
        double skipped = pass == 0 ? Math.min(client.ahead, part) : 0;
        client.ahead -= skipped;
        if (give(client, pass == 2 ? client.room : part - skipped) > 0) {
          turn = index + 1;
        }
      }
    }
  }

  private double give(Client client, double wanted) {
    double tokens = Math.min(Math.min(wanted, client.room), Math.floor(purse + 1e-9));
    if (tokens < 1) {
      return 0;
    }
    client.grant(tokens);
    client.room -= tokens;
    purse -= tokens;
    return tokens;
  }
}
