package dev.haechi.bench.compare;

import dev.haechi.bench.load.Sample;
import dev.haechi.bench.load.Worker;
import dev.haechi.bench.process.Child;
import dev.haechi.bench.process.Jvm;
import dev.haechi.bench.process.Site;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** One filled store: its server, if it has one, and the JVMs that load it. */
final class Rig implements AutoCloseable {
  private static final Duration PATIENCE = Duration.ofMinutes(5);

  /** The heap is touched in advance, so that a store that allocates meets no page faults. */
  private static final List<String> CLIENT_FLAGS =
      List.of("-Xms512m", "-Xmx512m", "-XX:+AlwaysPreTouch");

  private final Site site = new Site();
  private final List<Child> workers = new ArrayList<>();
  private final Series.Setup setup;
  private final Plan plan;
  private @Nullable String address;

  Rig(Series.Setup setup, Plan plan) {
    this.setup = setup;
    this.plan = plan;
  }

  /** Starts whatever is still lacking for so many processes. */
  void prepare(int processes) {
    if (address == null) {
      address = setup.contender().serve(site, plan.nodeFlags());
    }
    List<String> flags = new ArrayList<>(CLIENT_FLAGS);
    flags.addAll(setup.contender().clientFlags());
    flags.addAll(plan.clientFlags());
    while (workers.size() < processes) {
      String[] arguments =
          Worker.arguments(
              setup.contender(), address, setup.dataset().shrunk(plan.shrink()), workers.size());
      String name = "the client of " + setup.contender().label();
      Child worker = site.start(name, Jvm.command(flags, Worker.class, arguments));
      worker.await(Worker.READY, PATIENCE);
      workers.add(worker);
    }
  }

  Sample turn(Series series, long millis) {
    List<Child> active = workers.subList(0, series.processes());
    active.forEach(worker -> worker.send(Worker.request(series.work(), series.threads(), millis)));
    return active.stream()
        .map(worker -> Sample.parse(worker.await(Worker.SAMPLE, PATIENCE.plusMillis(millis))))
        .reduce(Sample::plus)
        .orElseThrow();
  }

  @Override
  public void close() {
    site.close();
  }
}
