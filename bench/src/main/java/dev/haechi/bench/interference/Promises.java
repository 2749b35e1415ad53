package dev.haechi.bench.interference;

import static dev.haechi.bench.interference.Stage.GOLD;
import static dev.haechi.bench.interference.Stage.NOISY;

import dev.haechi.bench.process.Site;
import dev.haechi.bench.qos.Findings;
import dev.haechi.cli.ops.Latency;
import dev.haechi.cli.qos.Records;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** What QoS promises a service, each as a load on a real node. */
final class Promises {
  private static final Duration PERIOD = Duration.ofSeconds(1);
  private static final Duration SETTLE = Duration.ofMillis(300);

  /** A new client has code compiled anew, which would flatter the baseline and spoil the rest. */
  private static final Duration COMPILE = Duration.ofSeconds(4);

  private static final int SNAPSHOT_RECORDS = (1 << 30) / Traffic.PAGE;

  private final Stage stage;
  private final TrafficProcess victim;
  private final TrafficProcess aggressor;
  private final Findings findings;
  private final int periods;

  Promises(
      Stage stage,
      TrafficProcess victim,
      TrafficProcess aggressor,
      Findings findings,
      int periods) {
    this.stage = stage;
    this.victim = victim;
    this.aggressor = aggressor;
    this.findings = findings;
    this.periods = periods;
  }

  /** The service with a target of three times its own p99 of a call, beside each aggressor. */
  void target(String transport, List<Traffic> aggressors) throws InterruptedException {
    stage.promise(GOLD, Stage.RESERVATION, 0);
    victim.start(stage.url(GOLD, transport), Traffic.PACED_READS);
    Thread.sleep(COMPILE.toMillis());
    Lap alone = victim.over(PERIOD.multipliedBy(periods));
    victim.stop();
    findings.note("alone: p99 of a call", time(alone.callP99Ns()));
    findings.note("alone: p99 from due time", time(alone.dueP99Ns()));
    stage.promise(GOLD, Stage.RESERVATION, 3 * alone.callP99Ns());
    for (Traffic noise : aggressors) {
      beside(noise, transport, alone);
    }
  }

  /** A target of 1 us, which no call over a socket meets. */
  void hopeless(String transport) throws InterruptedException {
    stage.promise(GOLD, Stage.RESERVATION, 1000);
    aggressor.start(stage.url(NOISY, transport), Traffic.THREADS);
    Thread.sleep(SETTLE.toMillis());
    double ownRate = aggressor.over(PERIOD).rate();
    victim.start(stage.url(GOLD, transport), Traffic.PACED_READS);
    double worst = ownRate;
    Lap all = aggressor.lap();
    for (int period = 0; period < periods; period++) {
      Lap lap = aggressor.over(PERIOD);
      worst = Math.min(worst, lap.rate());
      all = period == 0 ? lap : all.plus(lap);
    }
    findings.equal("the verdict", stage.report(GOLD).verdict(), "slow");
    findings.atLeast("32 threads, of their own rate", all.rate() / ownRate, 0.5);
    findings.atLeast("in their worst second", worst / ownRate, 0.1);
    victim.stop();
    aggressor.stop();
  }

  /** One thread that reserves half of its own rate, while 1 GiB is copied again and again. */
  void snapshot(List<String> transports) throws InterruptedException {
    stage.store(new Records("ballast-", SNAPSHOT_RECORDS, Traffic.PAGE));
    for (String transport : transports) {
      victim.start(stage.url(Stage.STEADY + transport, transport), Traffic.FLAT_OUT);
      Thread.sleep(SETTLE.toMillis());
      long reservation = Math.round(victim.over(PERIOD).rate() / 2);
      stage.promise(Stage.STEADY + transport, reservation, 0);
      aggressor.start(stage.url(NOISY, transport), Traffic.SNAPSHOT);
      double worst = Double.POSITIVE_INFINITY;
      for (int period = 0; period < periods; period++) {
        worst = Math.min(worst, victim.over(PERIOD).rate());
      }
      findings.note(transport + ": MiB copied", (double) aggressor.lap().work() / Traffic.MIB);
      findings.atLeast(
          transport + ": the worst second, of the reservation", worst / reservation, 0.97);
      victim.stop();
      aggressor.stop();
    }
  }

  /** Services that ask for a part of their reservation, side by side, and one that is too slow. */
  void verdicts(Site site, List<String> transports) throws InterruptedException {
    Map<String, TrafficProcess> services = new LinkedHashMap<>();
    for (String transport : transports) {
      for (int percent : Stage.PERCENTS) {
        String name = transport + "-" + percent;
        TrafficProcess service = new TrafficProcess(site, name);
        service.start(
            stage.url(name, transport), Traffic.PACED_READS, Stage.RESERVATION * percent / 100);
        services.put(name, service);
      }
    }
    Thread.sleep(PERIOD.multipliedBy(periods).toMillis());
    services.forEach(
        (name, service) -> {
          Lap lap = service.lap();
          findings.note(name + "% of its reservation: calls a second", lap.rate());
          findings.note("its latest call, from due time", time(lap.dueNs().getMaxValue()));
          findings.equal("missed periods", Long.toString(stage.report(name).missedPeriods()), "0");
          service.stop();
        });
    victim.start(stage.url(Stage.SHORT, "tcp"), Traffic.FLAT_OUT);
    Thread.sleep(PERIOD.multipliedBy(3).toMillis());
    findings.equal(
        "one thread over tcp that reserves 400,000",
        stage.report(Stage.SHORT).missedPeriods() > 0 ? "missed" : "none",
        "missed");
    victim.stop();
  }

  private void beside(Traffic noise, String transport, Lap alone) throws InterruptedException {
    aggressor.start(stage.url(NOISY, transport), noise);
    Thread.sleep(PERIOD.toMillis());
    double before = aggressor.over(PERIOD.multipliedBy(2)).rate();
    victim.start(stage.url(GOLD, transport), Traffic.PACED_READS);
    Thread.sleep(COMPILE.toMillis());
    aggressor.lap();
    Lap all = victim.lap();
    int held = 0;
    for (int period = 0; period < periods; period++) {
      Thread.sleep(PERIOD.toMillis());
      Lap lap = victim.lap();
      held += lap.callP99Ns() <= 3 * alone.callP99Ns() ? 1 : 0;
      all = period == 0 ? lap : all.plus(lap);
    }
    double during = aggressor.lap().rate();
    victim.stop();
    Thread.sleep(PERIOD.toMillis());
    double after = aggressor.over(PERIOD).rate();
    aggressor.stop();
    findings.note("beside " + noise.label + ": p99 of a call", time(all.callP99Ns()));
    findings.atLeast("  periods within the target", (double) held / periods, 0.95);
    findings.atMost(
        "  p99 from due time, of that alone", (double) all.dueP99Ns() / alone.dueP99Ns(), 3);
    findings.atLeast("  the aggressor, of its own rate", during / before, 0.5);
    findings.atLeast("  the same in the second period after the service", after / before, 0.9);
  }

  private static String time(long ns) {
    return Latency.ofMs(ns / 1e6);
  }
}
