package dev.haechi.qos.monitor;

import dev.haechi.fabric.Verbs;
import dev.haechi.protocol.qos.ClientPage;
import dev.haechi.protocol.qos.Cost;
import dev.haechi.protocol.qos.QosTerms;
import dev.haechi.qos.monitor.rules.Fairness;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * A node's QoS: admission, tokens for its clients, the capacity estimate and each tenant's verdict.
 * One thread uses it, and calls {@link #doWork} when asked to and after any call that changes it.
 */
public final class QosMonitor {
  /** How often dormant clients are looked at, in case a doorbell was lost. */
  private static final long SWEEP_NS = 100_000_000;

  /** One beat tells a client to ring when it wakes. Later ones only renew its fallback rate. */
  private static final int SWEEPS_PER_DORMANT_BEAT = 20;

  private static final long CALM_TICK_NS = 5_000_000;

  private final MonitorSettings settings;
  private final Verbs verbs;
  private final long pool;
  private final Scheduler scheduler;
  private final Admission admission;
  private final BulkWork bulk;
  private final Roster roster = new Roster();
  private final long tickNs;
  private List<Long> overspenders = List.of();
  private long periods;
  private long sweeps;
  private long periodStartNs;
  private long periodEndNs;
  private long tickedNs;
  private long nextTickNs;
  private long nextSweepNs;
  private int flags;
  private volatile Contention contention = Contention.NONE;
  private double fairness = 1;

  /**
   * Starts the first period.
   *
   * @param verbs reaches every page; the monitor only reads and writes
   * @param pool the address of a zeroed {@link dev.haechi.protocol.qos.PoolPage}
   */
  public QosMonitor(MonitorSettings settings, Verbs verbs, long pool, long nowNs) {
    this.settings = settings;
    this.verbs = verbs;
    this.pool = pool;
    this.bulk = new BulkWork(nowNs);
    this.admission = new Admission(settings);
    this.scheduler =
        switch (settings.mode()) {
          case OFF -> new NoScheduler(settings);
          case PAPER -> new PaperScheduler(settings, verbs, pool);
          case ADAPTIVE -> new AdaptiveScheduler(settings, bulk);
        };
    this.tickNs = QosTerms.tickNs(settings.periodNs());
    this.tickedNs = nowNs;
    this.nextTickNs = nowNs;
    this.nextSweepNs = nowNs;
    this.periodStartNs = nowNs;
    this.periodEndNs = nowNs + settings.periodNs();
    scheduler.beginPeriod(nowNs, periodEndNs, roster.tenants());
  }

  /** Adds or changes a tenant of the node's own configuration, which no measurement can refuse. */
  public Optional<Refusal> configure(TenantPolicy policy) {
    return apply(policy, check(policy, false));
  }

  /** Adds or changes a tenant if its reservation fits. */
  public Optional<Refusal> admit(TenantPolicy policy) {
    return apply(policy, check(policy));
  }

  /** Adds or changes a tenant that was admitted elsewhere, as by a cluster. */
  public void impose(TenantPolicy policy) {
    roster.put(policy, settings, tickedNs);
  }

  /** What {@link #admit} would answer. */
  public Optional<Refusal> check(TenantPolicy policy) {
    return check(policy, true);
  }

  /** Removes a tenant, if there is one, and detaches its clients. */
  public void remove(String name) {
    Tenant tenant = roster.find(name);
    if (tenant != null) {
      List.copyOf(tenant.clients).forEach(client -> detach(client.id, tickedNs));
      roster.remove(tenant);
    }
  }

  /**
   * Starts to serve a client of a known tenant.
   *
   * @param page the address of {@link ClientPage#BYTES} that no other client can write
   */
  public QosTerms attach(long clientId, String tenantName, long page, long nowNs) {
    Tenant tenant = roster.find(tenantName);
    if (tenant == null) {
      throw new IllegalArgumentException("there is no tenant \"" + tenantName + "\"");
    }
    detach(clientId, nowNs);
    Client client = new Client(clientId, tenant, verbs, page, nowNs);
    tickSoon(nowNs);
    roster.add(client);
    scheduler.attached(client, nowNs);
    beat(client, nowNs);
    long writeCost = Math.max(1, Math.round(settings.writeCost() * Cost.TOKEN));
    return new QosTerms(settings.mode(), settings.periodNs(), writeCost, page, pool);
  }

  /** Reads a client's last report and forgets it. An unknown client is ignored. */
  public void detach(long clientId, long nowNs) {
    Client client = roster.client(clientId);
    if (client != null) {
      client.collect(nowNs);
      client.tenant.ledger.spend(client.spent, client.waitedNs);
      roster.remove(client);
      scheduler.detached(client);
    }
  }

  /** A dormant client has rung the doorbell. An unknown client is ignored. */
  public void wake(long clientId, long nowNs) {
    Client client = roster.client(clientId);
    if (client != null && client.dormant) {
      tickSoon(nowNs);
      roster.wake(client, nowNs);
    }
  }

  /** Does what is due, and returns the nanoseconds until something is due again. */
  public long doWork(long nowNs) {
    boolean periodOver = nowNs - periodEndNs >= 0;
    if (nowNs - nextSweepNs >= 0) {
      sweep(nowNs);
    }
    if (periodOver || (nowNs - nextTickNs >= 0 && !roster.awake().isEmpty())) {
      tick(nowNs, periodOver);
    }
    long sleepNs = Math.min(periodEndNs - nowNs, nextSweepNs - nowNs);
    return roster.awake().isEmpty() ? sleepNs : Math.min(sleepNs, nextTickNs - nowNs);
  }

  /** The clients whose reports show that they ignore their tokens. Each is named once. */
  public List<Long> overspenders() {
    List<Long> found = overspenders;
    overspenders = List.of();
    return found;
  }

  /** Gives a tenant other rates on this node than its policy's, without admission. */
  public void override(String name, double reservation, double limit) {
    Tenant tenant = roster.find(name);
    if (tenant != null) {
      tenant.overridden = true;
      tenant.localWeight = tenant.policy.weight();
      tenant.limit =
          limit >= (double) TenantPolicy.NO_LIMIT ? Double.POSITIVE_INFINITY : Math.max(0, limit);
      tenant.reservation = Math.max(0, Math.min(reservation, tenant.limit));
    }
  }

  /** Gives a tenant another weight on this node, until the next {@link #override}. */
  public void overrideWeight(String name, double weight) {
    Tenant tenant = roster.find(name);
    if (tenant != null && weight > 0) {
      tenant.localWeight = weight;
    }
  }

  /** The tokens of its limit that a tenant has not spent yet. Negative for a debt. */
  public double savings(String name) {
    Tenant tenant = roster.find(name);
    return tenant == null ? 0 : tenant.share.savings(tickedNs);
  }

  /** Moves savings here from other nodes, or with a negative amount away. */
  public void transfer(String name, double tokens) {
    Tenant tenant = roster.find(name);
    if (tenant != null) {
      tenant.share.transfer(tokens, tickedNs);
    }
  }

  /** The tokens a second that a tenant wanted over the last 50 ms; an estimate if it waited. */
  public long demand(String name) {
    Tenant tenant = roster.find(name);
    return tenant == null ? 0 : Math.round(tenant.demand(scheduler.estimate()));
  }

  /** Whether a tenant's latest report has a caller without a token. */
  public boolean waiting(String name) {
    Tenant tenant = roster.find(name);
    return tenant != null && tenant.waiting && !tenant.awake.isEmpty();
  }

  /** The tokens that a tenant has spent on this node, as of the last tick. */
  public long completed(String name) {
    Tenant tenant = roster.find(name);
    return tenant == null ? 0 : tenant.ledger.completed();
  }

  /** The time since the start in which a tenant was backlogged or waited. */
  public long backloggedNs(String name) {
    Tenant tenant = roster.find(name);
    return tenant == null ? 0 : tenant.ledger.backloggedNs();
  }

  /** The time since the start in which a tenant's clients had a caller without a token. */
  public long waitedNs(String name) {
    Tenant tenant = roster.find(name);
    return tenant == null ? 0 : tenant.ledger.waitedNs();
  }

  /** The verdict on a tenant's last whole period. */
  public Verdict verdict(String name) {
    Tenant tenant = roster.find(name);
    return tenant == null ? Verdict.IDLE : tenant.ledger.verdict();
  }

  /** The configured capacity, or the estimate under {@code auto}. */
  public long capacity() {
    return settings.auto() ? estimate() : settings.capacity();
  }

  /** What the node is thought to deliver, at most a configured capacity. */
  public long estimate() {
    return Math.round(scheduler.estimate());
  }

  /** What all reservations together may come to. */
  public long admissible() {
    return admission.capacity();
  }

  /** For any thread: what the last tick found. */
  public Contention contention() {
    return contention;
  }

  /** For the threads that do the node's own bulk work. */
  public BulkWork bulkWork() {
    return bulk;
  }

  /** The figures of the node and of every tenant. */
  public QosStatus status(long nowNs) {
    doWork(nowNs);
    return lastStatus();
  }

  /** The same as of the last tick. */
  public QosStatus lastStatus() {
    Map<String, TenantStatus> tenants = new LinkedHashMap<>();
    for (Tenant tenant : roster.tenants()) {
      tenants.put(tenant.policy.name(), tenant.ledger.status(tenant, settings.periodSeconds()));
    }
    return new QosStatus(
        capacity(),
        estimate(),
        admissible(),
        roster.reserved(),
        periods,
        fairness,
        Collections.unmodifiableMap(tenants));
  }

  private Optional<Refusal> check(TenantPolicy policy, boolean measured) {
    Tenant known = roster.find(policy.name());
    long held = known == null ? 0 : known.policy.reservation();
    if (policy.reservation() <= held) {
      return Optional.empty();
    }
    return admission.check(
        policy, roster.reserved() - held, held, known == null ? 0 : known.clients.size(), measured);
  }

  private Optional<Refusal> apply(TenantPolicy policy, Optional<Refusal> refusal) {
    if (refusal.isEmpty()) {
      impose(policy);
    }
    return refusal;
  }

  /** Brings the next tick forward. The time in which nobody was awake makes no tokens. */
  private void tickSoon(long nowNs) {
    if (roster.awake().isEmpty()) {
      tickedNs = nowNs - tickNs;
    }
    nextTickNs = Math.min(nextTickNs - nowNs, tickedNs + tickNs - nowNs) + nowNs;
  }

  private void tick(long nowNs, boolean periodOver) {
    double seconds = Math.max(0, nowNs - tickedNs) / 1e9;
    tickedNs = nowNs;
    List<Tenant> awake = roster.awake();
    for (int i = 0; i < awake.size(); i++) {
      awake.get(i).collect(nowNs, seconds);
    }
    if (periodOver) {
      turnPeriod(nowNs);
    }
    flags = scheduler.tick(nowNs, seconds, awake);
    contention = scheduler.contention();
    for (int i = 0; i < awake.size(); i++) {
      List<Client> clients = awake.get(i).awake;
      for (int j = 0; j < clients.size(); j++) {
        beat(clients.get(j), nowNs);
      }
    }
    nextTickNs = nowNs + (ClientPage.has(flags, ClientPage.CALM) ? CALM_TICK_NS : tickNs);
  }

  private void sweep(long nowNs) {
    nextSweepNs = nowNs + SWEEP_NS;
    boolean refreshes = ++sweeps % SWEEPS_PER_DORMANT_BEAT == 0;
    for (Client client : roster.clients()) {
      boolean wasDormant = client.dormant;
      if (client.stirred()) {
        wake(client.id, nowNs);
      } else if (!client.dormant) {
        roster.restIfSilent(client, nowNs);
      }
      if (client.dormant && (refreshes || !wasDormant)) {
        beat(client, nowNs);
      }
    }
  }

  private void turnPeriod(long nowNs) {
    double seconds = (nowNs - periodStartNs) / 1e9;
    scheduler.endPeriod(seconds, roster.tenants());
    double pressing = 0;
    double spent = 0;
    List<Fairness.Claim> claims = new ArrayList<>();
    for (Tenant tenant : roster.tenants()) {
      pressing += tenant.reservation * tenant.ledger.backloggedSeconds() / seconds;
      spent += tenant.ledger.spent();
      if (tenant.ledger.pressed(seconds)) {
        claims.add(
            new Fairness.Claim(
                tenant.reservation,
                tenant.limit,
                tenant.weight(),
                tenant.ledger.spent() / seconds));
      }
    }
    fairness = Fairness.of(claims);
    double fastest = 0;
    for (Tenant tenant : roster.tenants()) {
      boolean alone = tenant.ledger.spent() >= spent;
      tenant.ledger.close(
          tenant, seconds, scheduler.estimate() / pressing, scheduler.estimate(), alone);
      fastest = Math.max(fastest, tenant.ledger.rate() / Math.max(1, tenant.awake.size()));
    }
    admission.record(scheduler.estimate(), fastest);
    for (Client client : roster.clients()) {
      if (client.overspendsAtPeriodEnd()) {
        overspenders = new ArrayList<>(overspenders);
        overspenders.add(client.id);
      }
    }
    periods++;
    periodStartNs = nowNs;
    // Periods that the monitor slept through are skipped, and so is a rest too short to judge.
    long periodNs = settings.periodNs();
    periodEndNs += ((nowNs - periodEndNs + periodNs / 2) / periodNs + 1) * periodNs;
    scheduler.beginPeriod(nowNs, periodEndNs, roster.tenants());
  }

  private void beat(Client client, long nowNs) {
    Tenant tenant = client.tenant;
    scheduler.publish(client, nowNs);
    client.beat(
        scheduler.leavesCpu(tenant) ? flags | ClientPage.LEAVE_A_CPU : flags,
        tenant.partOf(client, roster.fallbackRate(tenant, scheduler.estimate())));
  }
}
