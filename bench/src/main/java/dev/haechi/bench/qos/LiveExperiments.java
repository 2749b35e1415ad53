package dev.haechi.bench.qos;

import static dev.haechi.bench.qos.Rig.LARGE;
import static dev.haechi.bench.qos.Rig.PAGE;
import static dev.haechi.bench.qos.Rig.SMALL;

import dev.haechi.cli.qos.Percent;
import dev.haechi.cli.qos.Span;
import dev.haechi.cli.qos.Timeline;
import java.time.Duration;
import java.util.Arrays;
import java.util.stream.IntStream;

/** What QoS promises, each as a load on a real node. Every rate is the clients' own count. */
final class LiveExperiments {
  private static final int TURNS = 5;
  private static final int IDLE_TENANTS = 990;
  private static final int BUSY_TENANTS = 10;

  private final Rig rig;
  private final Findings findings;
  private final boolean tcp;

  /** A fixed capacity that the transport reaches with room to spare. */
  private final long capacity;

  LiveExperiments(Rig rig, Findings findings) {
    this.rig = rig;
    this.findings = findings;
    this.tcp = rig.transport.equals("tcp");
    this.capacity = tcp ? 10_000 : 500_000;
  }

  /** A reserved, a limited and a noisy tenant, and then the reserved one idle. */
  void reservation(String qos) throws InterruptedException {
    rig.serve(
        fixed() + "qos = \"" + qos + "\"",
        "gold\nreservation = " + part(0.6),
        "capped\nlimit = " + part(0.1),
        "noisy");
    rig.process(0).start(rig.url("gold"), 1, PAGE);
    rig.process(1).start(rig.url("capped"), 2, PAGE);
    rig.process(2).start(rig.url("noisy"), 8, PAGE);
    Span span = rig.measure();
    findings.atLeast("1 thread beside 8, of its reservation", rate(0, span) / part(0.6), 0.98);
    findings.atMost("the limited tenant, of its limit", rate(1, span) / part(0.1), 1.03);
    findings.atLeast("capacity used", total(3, span) / capacity, 0.95);
    rig.process(0).stop();
    rig.process(0).start(rig.url("gold"), 0, PAGE);
    findings.atLeast(
        "capacity used while the reserved tenant idles", total(3, rig.measure()) / capacity, 0.92);
  }

  /** One tenant on each arm of min(demand, limit, max(reservation, level * weight)). */
  void shares() throws InterruptedException {
    rig.serve(
        fixed(),
        "reserved\nreservation = " + part(0.3),
        "heavy\nweight = 4",
        "light\nweight = 1",
        "capped\nweight = 9\nlimit = " + part(0.1),
        "modest\nweight = 9");
    rig.process(0).start(rig.url("reserved"), 1, PAGE);
    rig.process(1).start(rig.url("heavy"), 1, PAGE);
    rig.process(2).start(rig.url("light"), 12, PAGE);
    rig.process(3).start(rig.url("capped"), 4, PAGE);
    rig.process(3).start(rig.url("modest"), 1, PAGE, part(0.05));
    Span span = rig.measure();
    findings.within("reservation of 30%, 1 thread", rate(0, span) / part(0.3), 0.05);
    findings.within("weight 4, 1 thread, due 44%", rate(1, span) / part(0.44), 0.05);
    findings.within("weight 1, 12 threads, due 11%", rate(2, span) / part(0.11), 0.05);
    findings.within(
        "a limit of 10% and a demand of 5%, together", rate(3, span) / part(0.15), 0.05);
  }

  /**
   * No capacity is given, and the CPUs are what runs out. The host's speed drifts, so QoS is off
   * and on in turns, and each turn with it on is compared with the one before.
   */
  void auto() throws InterruptedException {
    int threads = 6 * Runtime.getRuntime().availableProcessors();
    double[] without = new double[TURNS];
    double[] means = new double[TURNS];
    double[] worstSeconds = new double[TURNS];
    double[] totals = new double[TURNS];
    for (int turn = 0; turn < TURNS; turn++) {
      rig.serve("qos = \"off\"", "gold", "noisy");
      rig.process(0).start(rig.url("gold"), 1, PAGE);
      long reservation = Math.round(rate(0, rig.measure()) / 2);
      rig.process(1).start(rig.url("noisy"), threads, PAGE);
      Span off = rig.measure();
      double totalOff = total(2, off);
      without[turn] = rate(0, off) / reservation;

      rig.serve("", "gold\nreservation = " + reservation, "noisy");
      rig.process(0).start(rig.url("gold"), 1, PAGE);
      rig.process(1).start(rig.url("noisy"), threads, PAGE);
      Span on = rig.measure();
      Timeline gold = rig.process(0).timeline(on);
      means[turn] = gold.rate() / reservation;
      worstSeconds[turn] = (double) gold.worstSecond() / reservation;
      totals[turn] = total(2, on) / totalOff;
    }
    findings.note(
        "QoS off: 1 thread beside " + threads + ", of half its solo rate",
        Percent.of(mean(without)));
    findings.atLeast("with that half reserved, on average", mean(means), 0.97);
    findings.atLeast(
        "in the worst second of " + TURNS + " turns",
        Arrays.stream(worstSeconds).min().orElseThrow(),
        0.9);
    findings.atLeast(
        "total, of the total with QoS off: the median",
        Arrays.stream(totals).sorted().toArray()[TURNS / 2],
        0.9);
    if (!tcp) {
      findings.atMost("the node's process, of a core", CpuUse.over(rig.length()).process(), 0.1);
    }
  }

  /** Each limit from an idle start, so that anything saved up would show. */
  void limits() throws InterruptedException {
    long[] limits =
        tcp ? new long[] {5, 100, 1000, 10_000} : new long[] {5, 1000, 100_000, 1_000_000};
    rig.serve(
        "",
        IntStream.range(0, 4)
            .mapToObj(i -> "t" + i + "\nlimit = " + limits[i])
            .toArray(String[]::new));
    Span before = Span.await(Duration.ofSeconds(1));
    for (int i = 0; i < limits.length; i++) {
      rig.process(i).start(rig.url("t" + i), 4, PAGE);
    }
    Span span = rig.measure();
    // Twelve seconds, so that one operation more or less at a limit of 5 is under 2%.
    Span more = Span.await(Duration.ofSeconds(12).minus(rig.length()).abs());
    Span steady =
        new Span(span.firstBin(), (int) (more.firstBin() - span.firstBin()) + more.bins());
    Span whole =
        new Span(before.firstBin(), (int) (steady.firstBin() - before.firstBin()) + steady.bins());
    for (int i = 0; i < limits.length; i++) {
      findings.within("limit " + limits[i] + ": mean", rate(i, steady) / limits[i], 0.02);
      double most = (double) (rig.process(i).timeline(whole).bestSecond() - 1);
      findings.atMost(
          "limit " + limits[i] + ": fullest second, less one operation", most / limits[i], 1.1);
    }
  }

  /** One tenant in two busy processes and an idle one. The last is then killed. */
  void split() throws InterruptedException {
    rig.serve(fixed(), "gold\nreservation = " + part(0.6), "noisy\nweight = 100");
    rig.process(0).start(rig.url("gold"), 1, PAGE);
    rig.process(1).start(rig.url("noisy"), 8, PAGE);
    rig.process(2).start(rig.url("gold"), 0, PAGE);
    rig.process(3).start(rig.url("gold"), 6, PAGE);
    Span span = rig.measure();
    double both = rate(0, span) + rate(3, span);
    findings.within(
        "two busy processes and an idle one, of the reservation", both / part(0.6), 0.03);
    findings.atLeast(
        "the part of the smaller busy one", Math.min(rate(0, span), rate(3, span)) / both, 0.3);
    rig.kill(3);
    findings.within(
        "the one left after kill -9, of the reservation", rate(0, rig.measure()) / part(0.6), 0.03);
    rig.warmUp();
  }

  /** A tenant that cannot use its reservation, always over tcp, beside one over shm. */
  void clientBound() throws InterruptedException {
    long nodeCapacity = 500_000;
    rig.serve("capacity = " + nodeCapacity, "slow\nreservation = 400000", "noisy");
    rig.process(0).start(rig.url("slow", "tcp"), 1, PAGE);
    rig.process(1).start(rig.url("noisy", "shm"), 4, PAGE);
    rig.measure();
    Span span = rig.measure();
    findings.note("the slow tenant, reads a second", rate(0, span));
    findings.equal("its verdict", rig.verdict("slow"), "client-bound");
    findings.atLeast("capacity used", total(2, span) / nodeCapacity, 0.9);
  }

  /** Values of 100 bytes beside values of 1 MiB, with a fixed capacity and with none. */
  void sizes() throws InterruptedException {
    rig.serve(fixed(), "small\nreservation = " + part(0.6), "large");
    startSizes();
    Span span = rig.measure();
    findings.atLeast("100 bytes beside 1 MiB, of its reservation", rate(0, span) / part(0.6), 0.98);
    findings.within(
        "1 MiB, of the tokens that are left", rate(1, span) * (LARGE / PAGE) / part(0.4), 0.1);
    rig.serve("qos = \"off\"", "small");
    rig.store(SMALL);
    rig.process(0).start(rig.url("small"), 1, SMALL);
    long reservation = Math.round(rate(0, rig.measure()) / 2);
    rig.serve("", "small\nreservation = " + reservation, "large");
    startSizes();
    findings.atLeast(
        "no capacity given, half of its solo rate reserved",
        rate(0, rig.measure()) / reservation,
        0.97);
  }

  /** A thousand connected tenants. */
  void crowd() throws InterruptedException {
    int tenants = IDLE_TENANTS + BUSY_TENANTS;
    rig.serve(fixed(), IntStream.range(0, tenants).mapToObj(i -> "t" + i).toArray(String[]::new));
    Thread.sleep(2000);
    findings.atMost(
        "the node with no client, of a core", CpuUse.over(rig.length()).process(), 0.01);
    for (int i = 0; i < IDLE_TENANTS; i++) {
      rig.process(2 + i % 2).start(rig.url("t" + i), 0, PAGE);
    }
    Thread.sleep(3000);
    findings.atMost(
        "the node with 990 idle tenants, of a core", CpuUse.over(rig.length()).process(), 0.01);
    for (int i = IDLE_TENANTS; i < tenants; i++) {
      rig.process(i % 2).start(rig.url("t" + i), 1, PAGE);
    }
    findings.atLeast(
        "capacity used by 10 more that are busy", total(2, rig.measure()) / capacity, 0.95);
    findings.atMost("the monitor, of a core", CpuUse.over(rig.length()).monitor(), 0.1);
  }

  private void startSizes() {
    rig.store(SMALL);
    rig.store(LARGE);
    rig.process(0).start(rig.url("small"), 1, SMALL);
    rig.process(1).start(rig.url("large"), 8, LARGE);
  }

  private static double mean(double[] values) {
    return Arrays.stream(values).average().orElseThrow();
  }

  private String fixed() {
    return "capacity = " + capacity + "\n";
  }

  private long part(double ofCapacity) {
    return Math.round(ofCapacity * capacity);
  }

  private double rate(int process, Span span) {
    return rig.process(process).timeline(span).rate();
  }

  private double total(int processes, Span span) {
    return IntStream.range(0, processes).mapToDouble(process -> rate(process, span)).sum();
  }
}
