package dev.haechi.qos.monitor;

import dev.haechi.protocol.qos.ClientPage;
import dev.haechi.protocol.qos.Cost;
import dev.haechi.protocol.qos.QosTerms;
import dev.haechi.qos.monitor.rules.Bank;
import dev.haechi.qos.monitor.rules.Ceiling;
import dev.haechi.qos.monitor.rules.Estimate;
import dev.haechi.qos.monitor.rules.Hold;
import dev.haechi.qos.monitor.rules.Round;
import dev.haechi.qos.monitor.rules.Stock;
import dev.haechi.qos.monitor.rules.Supply;
import dev.haechi.qos.monitor.rules.UsualRate;
import dev.haechi.qos.monitor.rules.WaterFill;
import java.util.Collection;
import java.util.List;

/**
 * The control law of docs/control-law.md. Each tick's {@link Supply} goes first to reservations,
 * then to what backlogged tenants are owed, and the rest by weight. That rest is best-effort: a
 * {@link Hold} cuts it while a tenant lags, and a {@link Ceiling} while one misses its latency.
 */
final class AdaptiveScheduler implements Scheduler {
  /**
   * Time that the monitor lost beyond this makes no tokens: clients have made their own by then.
   */
  private static final double LONGEST_TICK_SECONDS = 0.05;

  /** After this long with nothing to watch, the monitor and the engines look less often. */
  private static final double CALM_AFTER_SECONDS = 0.1;

  private final MonitorSettings settings;
  private final BulkWork bulk;
  private final Estimate estimate;
  private final Supply supply;
  private final Stock stock;
  private final Bank bank;
  private final UsualRate usual = new UsualRate();
  private final WaterFill fill = new WaterFill();

  private Round round = new Round();
  private int clients;
  private long endNs;
  private double periodServed;
  private double bestOfPeriod;
  private double quietSeconds;
  private double uncontendedSeconds;

  // What this tick found.
  private double served;
  private double hold;
  private double ceiling = 1;
  private int waiting;
  private int onCpu;
  private boolean lone;
  private boolean watched;
  private boolean anyBacklogged;

  AdaptiveScheduler(MonitorSettings settings, BulkWork bulk) {
    this.settings = settings;
    this.bulk = bulk;
    double first = settings.firstEstimate();
    this.estimate = new Estimate(first, settings.auto() ? Double.POSITIVE_INFINITY : first);
    this.supply = new Supply(first);
    this.stock = new Stock(settings.tickSeconds(), settings.periodSeconds());
    this.bank = new Bank((double) settings.capacity(), settings.periodSeconds());
  }

  @Override
  public int tick(long nowNs, double elapsedSeconds, List<Tenant> awake) {
    double seconds = Math.min(elapsedSeconds, LONGEST_TICK_SECONDS);
    double leftSeconds = Math.max(settings.tickSeconds(), (endNs - nowNs) / 1e9);
    boolean roomy = lone || uncontendedSeconds >= settings.periodSeconds();
    boolean open = roomy && settings.auto();
    double rate = Math.max(estimate.value(), supply.rate());
    stock.set(rate, seconds, roomy, open, Math.max(hold, 1 - ceiling), clients, waiting);
    observe(awake, nowNs, seconds, leftSeconds);
    double tokens = lone || (open && hold == 0) ? Double.POSITIVE_INFINITY : supply.tokens(seconds);
    boolean capped =
        pour(awake, settings.auto() ? tokens : Math.min(tokens, bank.allowed(seconds)), seconds);
    boolean throttled = grant(awake, seconds) && !capped;
    round.understated |= ceiling < 1 || bulk.running(nowNs);
    learn(awake, elapsedSeconds, throttled || (hold > 0 && bulk.running(nowNs)));
    bulk.allow((1 - hold) * ceiling, nowNs);
    boolean watchful = waiting > 0 || hold > 0 || (!lone && (watched || (!open && anyBacklogged)));
    quietSeconds = watchful ? 0 : quietSeconds + seconds;
    return (quietSeconds >= CALM_AFTER_SECONDS ? ClientPage.CALM : 0)
        | (lone ? 0 : ClientPage.SHARED);
  }

  @Override
  public void endPeriod(double seconds, Collection<Tenant> tenants) {
    double total = periodServed / seconds;
    boolean leftWork =
        tenants.stream().anyMatch(tenant -> tenant.backlogged && !tenant.awake.isEmpty());
    double shown = 0;
    for (Tenant tenant : tenants) {
      tenant.share.forecast.endPeriod(
          tenant, leftWork, total / estimate.value(), bestOfPeriod / estimate.value());
      shown += tenant.share.endPeriod(seconds);
    }
    estimate.endPeriod(seconds, total, shown);
    periodServed = 0;
    bestOfPeriod = 0;
  }

  @Override
  public void beginPeriod(long nowNs, long endNs, Collection<Tenant> tenants) {
    this.endNs = endNs;
    for (Tenant tenant : tenants) {
      tenant.share.hold.beginPeriod();
    }
  }

  @Override
  public void attached(Client client, long nowNs) {
    clients++;
    quietSeconds = 0;
  }

  @Override
  public void detached(Client client) {
    clients--;
    client.tenant.share.inherit(client);
  }

  @Override
  public void publish(Client client, long nowNs) {
    Share share = client.tenant.share;
    double rate = client.tenant.partOf(client, share.offeredRate());
    client.write(ClientPage.RATE, Math.round(rate * Cost.TOKEN));
    client.write(
        ClientPage.NEXT_NS,
        Math.max(QosTerms.tickNs(settings.periodNs()), (long) (share.secondsToNextToken() * 1e9)));
  }

  @Override
  public boolean leavesCpu(Tenant tenant) {
    return tenant.share.hold.part() == 0 && (hold > 0 || onCpu > (tenant.onCpu ? 1 : 0));
  }

  @Override
  public Contention contention() {
    if (lone) {
      return Contention.NONE;
    }
    return ceiling < 1 && hold == 0 ? Contention.STRAINED : Contention.SHARED;
  }

  @Override
  public double estimate() {
    return estimate.value();
  }

  /** Advances each tenant's rules, and takes the strictest hold and ceiling. */
  private void observe(List<Tenant> awake, long nowNs, double seconds, double leftSeconds) {
    served = 0;
    hold = 0;
    ceiling = 1;
    waiting = 0;
    onCpu = 0;
    watched = false;
    anyBacklogged = false;
    int active = bulk.running(nowNs) ? 1 : 0;
    double bestEffort = 0;
    int pressing = 0;
    for (int i = 0; i < awake.size(); i++) {
      Tenant tenant = awake.get(i);
      tenant.share.prepare(nowNs, seconds, leftSeconds, stock);
      served += tenant.served;
      hold = Math.max(hold, tenant.share.hold.part());
      if (tenant.hasTarget()) {
        tenant.ceiling.advance(tenant, seconds);
        ceiling = Math.min(ceiling, tenant.ceiling.part());
        watched |= tenant.active();
      }
      bestEffort += Math.max(0, tenant.recentRate() - tenant.reservation);
      pressing += tenant.backlogged && !tenant.hasTarget() ? 1 : 0;
      active += tenant.active() ? 1 : 0;
      waiting += tenant.waiting ? 1 : 0;
      onCpu += tenant.onCpu ? 1 : 0;
      anyBacklogged |= tenant.backlogged;
    }
    lone = active <= 1;
    hold = lone ? 0 : hold;
    ceiling = usual.advance(bestEffort, pressing, lone ? 1 : ceiling, seconds);
  }

  /**
   * Fills the first tier that the tokens do not cover.
   *
   * @return whether the ceiling, and not the supply, is what bounds this tick
   */
  private boolean pour(List<Tenant> awake, double tokens, double seconds) {
    double reserved = 0;
    double due = 0;
    for (int i = 0; i < awake.size(); i++) {
      Share share = awake.get(i).share;
      reserved += share.reserved(seconds);
      due += share.due(seconds);
    }
    double held = hold > 0 && tokens > due ? due + (1 - hold) * (tokens - due) : tokens;
    double poured = ceiling < 1 ? Math.min(held, due + ceiling * usual.value() * seconds) : held;
    fill.clear();
    for (int i = 0; i < awake.size(); i++) {
      Tenant tenant = awake.get(i);
      Share share = tenant.share;
      if (poured < reserved) {
        fill.add(0, share.reserved(seconds), tenant.reservation);
      } else if (poured < due) {
        fill.add(share.reserved(seconds), share.due(seconds), tenant.reservation);
      } else {
        fill.add(share.due(seconds), share.planned(seconds), tenant.weight());
      }
    }
    fill.pour(poured);
    supply.endTick(fill.left(poured), settings.tickSeconds());
    return poured < held;
  }

  /** Deals out what was poured, and says whether that left anybody waiting. */
  private boolean grant(List<Tenant> awake, double seconds) {
    double granted = 0;
    boolean throttled = false;
    for (int i = 0; i < awake.size(); i++) {
      Share share = awake.get(i).share;
      throttled |= share.throttledAt(fill.share(i), seconds);
      granted += share.accept(fill.share(i), seconds);
    }
    bank.endTick(seconds, granted, waiting > 0 || (anyBacklogged && hold == 0));
    return throttled;
  }

  /** Adds a tick to the round, and lets the slow rules judge the round if it is over. */
  private void learn(List<Tenant> awake, double seconds, boolean throttled) {
    periodServed += served;
    round.seconds += seconds;
    round.served += served;
    round.held += hold * seconds;
    round.throttled |= throttled;

    uncontendedSeconds = throttled || hold > 0 ? 0 : uncontendedSeconds + seconds;
    if (round.over(settings.tickSeconds())) {
      double highest = Double.NEGATIVE_INFINITY;
      for (int i = 0; i < awake.size(); i++) {
        highest = Math.max(highest, awake.get(i).share.standing(round, Share.CLEARLY));
      }
      for (int i = 0; i < awake.size(); i++) {
        awake.get(i).share.endRound(round, highest);
      }
      if (Supply.distorted(round)) {
        awake.forEach(tenant -> tenant.share.reach.endTrial());
      }
      if (supply.endRound(round, estimate.value())) {
        estimate.endRound(round);
        bestOfPeriod = Math.max(bestOfPeriod, round.total());
        uncontendedSeconds = round.congested() && !round.tooSlow ? 0 : uncontendedSeconds;
      }
      round = new Round();
    }
  }
}
