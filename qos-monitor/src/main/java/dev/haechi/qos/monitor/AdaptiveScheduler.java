package dev.haechi.qos.monitor;

import dev.haechi.protocol.qos.ClientPage;
import dev.haechi.protocol.qos.Cost;
import dev.haechi.protocol.qos.QosTerms;
import java.util.Collection;
import java.util.List;

/**
 * Hands out each tick's supply: first reservations, then what backlogged tenants are owed, then the
 * rest by weight. While a backlogged tenant lags, a part of that rest is held back.
 */
final class AdaptiveScheduler implements Scheduler {
  /**
   * Time that the monitor lost beyond this makes no tokens: clients have made their own by then.
   */
  private static final double LONGEST_TICK_SECONDS = 0.05;

  /** Under a configured capacity, this many periods of unused supply may be made up for. */
  private static final double BANKED_PERIODS = 0.04;

  /** How much faster than the capacity the bank is paid out. */
  private static final double BANK_RATE = 0.25;

  private static final double FULL = 0.98;
  private static final double WELL_USED = 0.995;
  private static final double CALM_AFTER_SECONDS = 0.1;

  private final MonitorSettings settings;
  private final Estimate estimate;
  private final Throttle throttle;
  private final Stock stock;
  private final WaterFill fill = new WaterFill();
  private int clients;
  private double bank;
  private double quietSeconds;
  private boolean lone;
  private double lastHold;
  private long endNs;
  private double periodServed;

  AdaptiveScheduler(MonitorSettings settings) {
    this.settings = settings;
    this.estimate = new Estimate(settings);
    this.stock = new Stock(settings.tickSeconds());
    this.throttle = new Throttle(settings, estimate);
  }

  @Override
  public int tick(long nowNs, double elapsedSeconds, List<Tenant> awake) {
    double seconds = Math.min(elapsedSeconds, LONGEST_TICK_SECONDS);
    boolean open = settings.auto() && (lone || throttle.uncontended());
    double perTick = Math.max(estimate.value(), throttle.rate(0)) * settings.tickSeconds();
    stock.set(perTick, seconds, open, lastHold, awake, clients);
    double leftSeconds = Math.max(settings.tickSeconds(), (endNs - nowNs) / 1e9);
    double served = 0;
    double hold = 0;
    int active = 0;
    boolean waiting = false;
    for (int i = 0; i < awake.size(); i++) {
      Tenant tenant = awake.get(i);
      tenant.share.prepare(nowNs, seconds, leftSeconds, stock);
      served += tenant.served;
      hold = Math.max(hold, tenant.share.pace.hold());
      active += tenant.active() ? 1 : 0;
      waiting |= tenant.waiting;
    }
    lone = active <= 1;
    hold = lone ? 0 : hold;
    lastHold = hold;

    double supply =
        (open && hold == 0) || lone ? Double.POSITIVE_INFINITY : throttle.rate(hold) * seconds;
    double budget = settings.capacity() * seconds;
    if (!settings.auto()) {
      supply = Math.min(supply, budget + Math.min(bank, BANK_RATE * budget));
    }
    pour(awake, supply, hold, seconds, leftSeconds);

    double granted = 0;
    boolean throttled = false;
    for (int i = 0; i < awake.size(); i++) {
      Share share = awake.get(i).share;
      throttled |= share.throttledAt(fill.share(i), seconds);
      granted += share.accept(fill.share(i), seconds);
    }
    if (!settings.auto()) {
      // Only supply that somebody wanted is saved: idle time must not turn into a burst.
      double most =
          waiting ? BANKED_PERIODS * settings.capacity() * settings.periodSeconds() : bank;
      bank = Math.max(0, Math.min(most, bank + budget - granted));
    }
    throttle.endTick(elapsedSeconds, served, hold, throttled, awake);
    boolean watchful = waiting || hold > 0 || (!lone && !open && anyBacklogged(awake));
    quietSeconds = watchful ? 0 : quietSeconds + seconds;
    periodServed += served;

    return quietSeconds >= CALM_AFTER_SECONDS ? ClientPage.CALM : 0;
  }

  @Override
  public void endPeriod(double seconds, Collection<Tenant> tenants) {
    double used = periodServed / (estimate.value() * seconds);
    boolean wasted =
        throttle.takeBestOfPeriod() > FULL * estimate.value()
            && used < WELL_USED
            && tenants.stream().anyMatch(tenant -> tenant.backlogged && !tenant.awake.isEmpty());
    for (Tenant tenant : tenants) {
      tenant.share.forecast.endPeriod(tenant, wasted, used > 0.5);
    }
    estimate.endPeriod(seconds, tenants);
    periodServed = 0;
  }

  @Override
  public void beginPeriod(long nowNs, long endNs, Collection<Tenant> tenants) {
    this.endNs = endNs;
    for (Tenant tenant : tenants) {
      tenant.share.beginPeriod();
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
  public double estimate() {
    return estimate.value();
  }

  private static boolean anyBacklogged(List<Tenant> awake) {
    for (int i = 0; i < awake.size(); i++) {
      if (awake.get(i).backlogged) {
        return true;
      }
    }
    return false;
  }

  /** Fills the first tier that the supply does not cover. */
  private void pour(
      List<Tenant> awake, double supply, double hold, double seconds, double leftSeconds) {
    double reserved = 0;
    double due = 0;
    double planned = 0;
    for (int i = 0; i < awake.size(); i++) {
      Share share = awake.get(i).share;
      reserved += share.reserved(seconds);
      due += share.due(seconds);
      planned += share.planned(seconds);
    }
    double poured = hold > 0 && supply > due ? due + (1 - hold) * (supply - due) : supply;
    fill.clear();
    for (int i = 0; i < awake.size(); i++) {
      Tenant tenant = awake.get(i);
      Share share = tenant.share;
      if (poured < reserved) {
        fill.add(0, share.reserved(seconds), tenant.reservation, 0);
      } else if (poured < due) {
        fill.add(share.reserved(seconds), share.due(seconds), tenant.reservation, 0);
      } else {
        double offset = share.advance * seconds / Math.max(seconds, leftSeconds);
        fill.add(share.due(seconds), share.planned(seconds), tenant.weight(), offset);
      }
    }
    fill.pour(poured);
    if (hold == 0 && poured >= due && poured < planned) {
      // Shares are of a period: what a reservation brought early counts when the level rises later.
      for (int i = 0; i < awake.size(); i++) {
        Tenant tenant = awake.get(i);
        double byWeight = Math.min(tenant.share.planned(seconds), fill.byWeight(tenant.weight()));
        tenant.share.advance = Math.max(0, tenant.share.advance + fill.share(i) - byWeight);
      }
    }
  }
}
