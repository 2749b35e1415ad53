package dev.haechi.bench.interference;

import dev.haechi.bench.process.Child;
import dev.haechi.bench.process.Jvm;
import dev.haechi.bench.process.Site;
import java.time.Duration;
import java.util.List;

/** The outside of a {@link TrafficMain}. It stays warm from one load to the next. */
final class TrafficProcess {
  private static final Duration PATIENCE = Duration.ofSeconds(30);

  private final Child child;

  TrafficProcess(Site site, String name) {
    child =
        site.start(name, Jvm.command(List.of("-Xmx256m", "-XX:+UseSerialGC"), TrafficMain.class));
  }

  void start(String url, Traffic traffic) {
    start(url, traffic, traffic.rate);
  }

  void start(String url, Traffic traffic, long rate) {
    ask("start " + url + " " + traffic + " " + rate);
  }

  /** What it has done since the last order. */
  Lap lap() {
    return ask("lap");
  }

  /** What it does in this much time from now. */
  Lap over(Duration length) throws InterruptedException {
    lap();
    Thread.sleep(length.toMillis());
    return lap();
  }

  void stop() {
    ask("stop");
  }

  private Lap ask(String order) {
    child.send(order);
    return Lap.parse(child.await("lap ", PATIENCE));
  }
}
