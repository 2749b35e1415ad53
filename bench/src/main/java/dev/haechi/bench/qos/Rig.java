package dev.haechi.bench.qos;

import dev.haechi.cli.qos.LoadProcess;
import dev.haechi.cli.qos.NodeStatus;
import dev.haechi.cli.qos.Span;
import dev.haechi.embedded.EmbeddedNode;
import dev.haechi.protocol.qos.Cost;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** A node in this process, and client processes that stay warm from one experiment to the next. */
final class Rig implements AutoCloseable {
  static final int SMALL = 100;
  static final int PAGE = Cost.BYTES_PER_TOKEN;
  static final int LARGE = 1 << 20;

  private static final Duration SETTLE = Duration.ofMillis(1200);
  private static final int PROCESSES = 4;

  final String transport;
  private final Duration length;
  private final List<LoadProcess> processes = new ArrayList<>();
  private @Nullable EmbeddedNode node;

  Rig(String transport, Duration length) {
    this.transport = transport;
    this.length = length;
  }

  /** Lets each process compile its paths, those that wait for tokens included. */
  void warmUp() throws InterruptedException {
    while (processes.size() < PROCESSES) {
      processes.add(new LoadProcess());
    }
    serve("capacity = 600000", "warm");
    processes.forEach(process -> process.start(url("warm"), 2, PAGE));
    Thread.sleep(transport.equals("tcp") ? 8000 : 4000);
  }

  /**
   * Replaces the node. All tenants share one keyspace.
   *
   * @param tenants each a name, and then its keys on lines of their own
   */
  void serve(String settings, String... tenants) {
    stop();
    StringBuilder toml =
        new StringBuilder(settings).append("\n[tenants.loader]\nkeyspace = \"all\"\n");
    for (String tenant : tenants) {
      String[] parts = (tenant + "\n").split("\n", 2);
      toml.append("[tenants.").append(parts[0]).append("]\nkeyspace = \"all\"\n").append(parts[1]);
    }
    node = EmbeddedNode.start(toml.toString());
    store(PAGE);
  }

  void store(int valueBytes) {
    LoadProcess.storeRecords(node().url("loader"), valueBytes);
  }

  String url(String tenant) {
    return url(tenant, transport);
  }

  String url(String tenant, String over) {
    return node().url(tenant) + "?transport=" + over;
  }

  LoadProcess process(int index) {
    return processes.get(index);
  }

  /** Kills a process, which leaves the rig with one less. */
  void kill(int index) {
    try (LoadProcess process = processes.remove(index)) {
      process.kill();
    }
  }

  /** Waits for the load to settle, and then for the span that counts. */
  Span measure() throws InterruptedException {
    Thread.sleep(SETTLE.toMillis());
    return Span.await(length);
  }

  Duration length() {
    return length;
  }

  String verdict(String tenant) {
    return Objects.requireNonNull(NodeStatus.of(node().url()).tenants().get(tenant)).verdict();
  }

  @Override
  public void close() {
    try {
      stop();
    } finally {
      processes.forEach(LoadProcess::close);
    }
  }

  private EmbeddedNode node() {
    return Objects.requireNonNull(node);
  }

  private void stop() {
    try (EmbeddedNode old = node) {
      node = null;
      if (old != null) {
        processes.forEach(LoadProcess::stop);
      }
    }
  }
}
