package dev.haechi.qos.monitor;

import dev.haechi.fabric.Verbs;
import dev.haechi.protocol.qos.ClientPage;
import dev.haechi.protocol.qos.PaperReport;
import dev.haechi.protocol.qos.PeriodTokens;
import dev.haechi.protocol.qos.PoolPage;
import dev.haechi.qos.monitor.rules.PaperEstimate;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;

/**
 * The monitor of the paper's section II-E. The paper has one client for each tenant; here a
 * tenant's clients get equal parts of its reservation and its limit at the start of a period.
 */
final class PaperScheduler implements Scheduler {
  private final MonitorSettings settings;
  private final Verbs verbs;
  private final long pool;
  private final PaperEstimate estimate;
  private final List<Client> clients = new ArrayList<>();
  private long period;
  private long endNs;
  private long claimedAtRefill;
  private boolean reporting;
  private long completed;
  private long departed;

  PaperScheduler(MonitorSettings settings, Verbs verbs, long pool) {
    this.settings = settings;
    this.verbs = verbs;
    this.pool = pool;
    this.estimate =
        new PaperEstimate(settings.profile().nodeRate(), settings.profile().deviation());
  }

  @Override
  public int tick(long nowNs, double seconds, List<Tenant> awake) {
    long claimed = claimed();
    reporting |= claimed != claimedAtRefill;
    if (reporting) {
      convert(nowNs, claimed);
    }
    return reporting ? ClientPage.REPORTING : 0;
  }

  @Override
  public void endPeriod(double seconds, Collection<Tenant> tenants) {
    for (Client client : clients) {
      client.assumeGranted(Math.min((double) client.periodLimit, tokensInPeriod()) + 1);
    }
    if (settings.auto() && reporting) {
      estimate.endPeriod(completed / settings.periodSeconds());
    }
  }

  @Override
  public void beginPeriod(long nowNs, long endNs, Collection<Tenant> tenants) {
    this.endNs = endNs;
    period++;
    reporting = false;
    completed = 0;
    departed = 0;
    long reserved = 0;
    for (Tenant tenant : tenants) {
      int count = tenant.clients.size();
      long reservation = tokensThisPeriod(tenant.reservation);
      long limit = tokensThisPeriod(tenant.limit);
      reserved += reservation;
      for (int i = 0; i < count; i++) {
        // The remainder goes to other clients each period, so that a small rate reaches them all.
        long turn = (i + period) % count;
        Client client = tenant.clients.get(i);
        push(client, (reservation + turn) / count, (limit + turn) / count, nowNs);
      }
      tenant.unassignedReservation = count == 0 ? reservation : 0;
      tenant.unassignedLimit = count == 0 ? limit : 0;
    }
    long unreserved = (long) tokensInPeriod() - reserved;
    refill(claimed(), unreserved);
    // With nothing in the pool, no claim would ever be seen to succeed.
    reporting = unreserved <= 0;
  }

  @Override
  public void attached(Client client, long nowNs) {
    Tenant tenant = client.tenant;
    if (tenant.unassignedLimit < 0) {
      tenant.unassignedReservation = tokensThisPeriod(tenant.reservation);
      tenant.unassignedLimit = tokensThisPeriod(tenant.limit);
    }
    clients.add(client);
    long limit = Double.isInfinite(tenant.limit) ? PeriodTokens.MAX : tenant.unassignedLimit;
    push(client, tenant.unassignedReservation, limit, nowNs);
    tenant.unassignedReservation = 0;
    tenant.unassignedLimit = 0;
  }

  @Override
  public void detached(Client client) {
    clients.remove(client);
    long spent = (long) Math.ceil(client.periodSpent);
    Tenant tenant = client.tenant;
    tenant.unassignedReservation += Math.max(0, client.periodReservation - spent);
    tenant.unassignedLimit =
        Math.min(
            PeriodTokens.MAX, tenant.unassignedLimit + Math.max(0, client.periodLimit - spent));
    departed += spent;
  }

  @Override
  public void publish(Client client, long nowNs) {
    client.write(ClientPage.LEFT_NS, endNs - nowNs);
  }

  @Override
  public double estimate() {
    return settings.auto() ? estimate.value() : (double) settings.capacity();
  }

  /**
   * Token conversion: the pool becomes what the rest of the period can serve beyond what is owed.
   */
  private void convert(long nowNs, long claimed) {
    double left = Math.max(0, endNs - nowNs) / (double) settings.periodNs();
    double residual = 0;
    completed = departed;
    for (Client client : clients) {
      double guaranteed = client.periodReservation * left;
      long report = client.paperReport();
      if (PaperReport.isOf(report, period) && !client.dormant) {
        // An idle engine stops reporting, so its tokens decay here.
        double most = client.backlogged ? (double) client.periodReservation : guaranteed;
        residual += Math.min((double) PaperReport.residual(report), most + PoolPage.BATCH);
        completed += PaperReport.completed(report);
      } else {
        residual += guaranteed;
        completed += (long) client.periodSpent;
      }
    }
    // The paper's node cannot outrun its capacity. This one can, so what is spent counts as well.
    double servable = Math.min(tokensInPeriod() * left, tokensInPeriod() - completed);
    refill(claimed, (long) Math.ceil(servable - residual));
  }

  private void push(Client client, long reservation, long limit, long nowNs) {
    client.periodReservation = reservation;
    client.periodLimit = limit;
    client.periodSpent = 0;
    // The time comes first: new tokens beside the old period's end would decay at once.
    publish(client, nowNs);
    client.write(ClientPage.ALLOWED, PeriodTokens.of(period, limit));
    client.write(ClientPage.RESERVED, PeriodTokens.of(period, reservation));
  }

  /** Whole tokens for this period, such that a fraction adds up over several. */
  private long tokensThisPeriod(double rate) {
    double each = rate * settings.periodSeconds();
    if (each >= PeriodTokens.MAX) {
      return PeriodTokens.MAX;
    }
    double fraction = each - Math.floor(each);
    return (long)
        (Math.floor(each) + Math.ceil(fraction * period) - Math.ceil(fraction * (period - 1)));
  }

  private double tokensInPeriod() {
    return estimate() * settings.periodSeconds();
  }

  private void refill(long claimed, long tokens) {
    claimedAtRefill = claimed;
    verbs.writeLong(pool + PoolPage.GRANTED, claimed + Math.max(0, tokens));
    verbs.flush();
  }

  private long claimed() {
    return Client.read(verbs, pool + PoolPage.CLAIMED);
  }
}
