package dev.haechi.qos.monitor;

import dev.haechi.protocol.qos.CallTime;
import dev.haechi.qos.monitor.rules.Ceiling;
import dev.haechi.qos.monitor.rules.Reading;
import java.util.ArrayList;
import java.util.List;

/** A tenant on this node: its terms, its clients, and the sum of their latest reports. */
final class Tenant extends Reading {
  private static final double RECENT_SECONDS = 0.05;

  /** The part of the fallback rate that is spread evenly, so that no client is left with none. */
  private static final double EVEN_PART = 0.05;

  final List<Client> clients = new ArrayList<>();

  /** The clients that are not dormant. */
  final List<Client> awake = new ArrayList<>();

  final Ledger ledger = new Ledger();
  final Share share;
  final Ceiling ceiling = new Ceiling();

  /** Whether a client has tokens, and keeps a CPU of the host busy with them. */
  boolean onCpu;

  TenantPolicy policy;
  boolean overridden;

  /** The weight in force on this node. */
  double localWeight;

  /** In the paper's mode: this period's tokens that no client has. Negative before the first. */
  long unassignedReservation = -1;

  long unassignedLimit = -1;

  private double clientRates;
  private double recentRate;
  private double recentWaiting;

  Tenant(TenantPolicy policy, MonitorSettings settings, long nowNs) {
    this.policy = policy;
    this.share = new Share(this, settings, nowNs);
    followPolicy();
  }

  void followPolicy() {
    overridden = false;
    localWeight = policy.weight();
    reservation = (double) policy.reservation();
    limit =
        policy.limit() == TenantPolicy.NO_LIMIT
            ? Double.POSITIVE_INFINITY
            : (double) policy.limit();
  }

  /** Whether it has wanted anything lately. */
  boolean active() {
    return backlogged || recentRate > 0.1;
  }

  boolean hasTarget() {
    return policy.latencyNs() != TenantPolicy.NO_TARGET;
  }

  /** A client has timed a call that stands for so many. */
  void timed(int timeClass, double calls) {
    ledger.latencies.add(timeClass, calls);
    if (hasTarget()) {
      ceiling.count(calls, CallTime.nsOf(timeClass) > policy.latencyNs());
    }
  }

  /** What it spent over the last 50 ms, a second. */
  double recentRate() {
    return recentRate;
  }

  double weight() {
    return localWeight;
  }

  /** Reads the reports of the clients that are awake, {@code seconds} after the last time. */
  void collect(long nowNs, double seconds) {
    spent = 0;
    served = 0;
    selfGranted = 0;
    clientRates = 0;
    fresh = false;
    backlogged = false;
    waiting = false;
    onCpu = false;
    for (int i = 0; i < awake.size(); i++) {
      Client client = awake.get(i);
      client.collect(nowNs);
      spent += client.spent;
      served += client.served;
      selfGranted += client.selfGranted;
      fresh |= client.fresh;
      backlogged |= client.backlogged;
      waiting |= client.waiting;
      onCpu |= client.busy && client.backlogged && !client.waiting;
      ledger.spend(client.spent, client.waitedNs);
      client.forgetSteps(seconds);
      clientRates += client.rate;
    }
    ledger.pass(seconds, backlogged, waiting);
    double window = Math.max(RECENT_SECONDS, seconds);
    recentRate += (spent - recentRate * seconds) / window;
    recentWaiting += ((waiting ? 1 : 0) - recentWaiting) * seconds / window;
  }

  /** What it would use now, in tokens a second. One that waits is taken to want twice as much. */
  double demand(double capacity) {
    if (awake.isEmpty()) {
      return 0;
    }
    return Ledger.demand(recentRate, recentWaiting, capacity);
  }

  /** A client's part of a rate that all of this tenant's clients share. */
  double partOf(Client client, double rate) {
    double even = 1.0 / clients.size();
    double used = clientRates < 1e-3 ? even : Math.min(1, client.rate / clientRates);
    return rate * (EVEN_PART * even + (1 - EVEN_PART) * used);
  }
}
