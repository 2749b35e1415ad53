package dev.haechi.client.internal;

import dev.haechi.client.internal.call.Backend;
import dev.haechi.client.internal.call.Meter;
import dev.haechi.client.internal.call.Settings;
import dev.haechi.client.internal.cluster.ClusterBackend;
import dev.haechi.client.internal.node.NodeBackend;

/** Chooses the backend for what a URL turns out to name. */
public final class Backends {
  private Backends() {}

  public static Backend connect(Settings settings, Meter meter) {
    return settings.lazy()
        ? new LazyBackend(settings, () -> connectNow(settings, meter))
        : connectNow(settings, meter);
  }

  private static Backend connectNow(Settings settings, Meter meter) {
    NodeBackend node = NodeBackend.connect(settings, meter);
    if (node.welcome().clusterMap().length == 0) {
      return node;
    }
    // This connection would wait for a dead node, and that would hold up work on the live ones.
    try (node) {
      return new ClusterBackend(node, settings, meter);
    }
  }
}
