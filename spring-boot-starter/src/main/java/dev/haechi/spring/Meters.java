package dev.haechi.spring;

import static java.util.concurrent.TimeUnit.NANOSECONDS;

import dev.haechi.client.ClientStatistics;
import dev.haechi.client.HaechiClient;
import io.micrometer.core.instrument.FunctionCounter;
import io.micrometer.core.instrument.FunctionTimer;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Tags;
import io.micrometer.core.instrument.TimeGauge;
import io.micrometer.core.instrument.binder.MeterBinder;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.ToDoubleFunction;
import org.jspecify.annotations.Nullable;

/** The client's statistics, and each cache's counts under the names that Spring Boot uses. */
final class Meters implements MeterBinder {
  private final HaechiClient client;
  private final @Nullable Caches caches;

  Meters(HaechiClient client, @Nullable Caches caches) {
    this.client = client;
    this.caches = caches;
  }

  @Override
  public void bindTo(MeterRegistry registry) {
    count(registry, "haechi.operations", ClientStatistics::operations);
    count(registry, "haechi.round.trips", ClientStatistics::roundTrips);
    count(registry, "haechi.reconnects", ClientStatistics::reconnects);
    FunctionTimer.builder(
            "haechi.token.waits",
            client,
            kv -> kv.statistics().tokenWaits(),
            kv -> kv.statistics().tokenWaitTime().toNanos(),
            NANOSECONDS)
        .register(registry);
    for (int percentile : new int[] {50, 99}) {
      TimeGauge.builder(
              "haechi.latency",
              client,
              NANOSECONDS,
              kv -> kv.statistics().latency(percentile).toNanos())
          .tag("percentile", Integer.toString(percentile))
          .register(registry);
    }
    if (caches != null) {
      caches.watch(cache -> bind(registry, cache));
    }
  }

  private void count(
      MeterRegistry registry, String name, ToDoubleFunction<ClientStatistics> count) {
    FunctionCounter.builder(name, client, kv -> count.applyAsDouble(kv.statistics()))
        .register(registry);
  }

  private static void bind(MeterRegistry registry, HaechiCache cache) {
    // Prometheus wants the same tags on all meters of a name, also those of other providers.
    Tags tags =
        Tags.of("cache", cache.getName(), "name", cache.getName(), "cache.manager", "cacheManager");
    registry.more().counter("cache.gets", tags.and("result", "hit"), cache.hits, LongAdder::sum);
    registry.more().counter("cache.gets", tags.and("result", "miss"), cache.misses, LongAdder::sum);
    registry.more().counter("cache.puts", tags, cache.puts, LongAdder::sum);
    registry.more().counter("cache.removals", tags, cache.removals, LongAdder::sum);
  }
}
