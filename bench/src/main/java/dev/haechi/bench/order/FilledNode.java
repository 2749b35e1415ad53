package dev.haechi.bench.order;

import dev.haechi.bench.process.Child;
import dev.haechi.bench.process.Jvm;
import dev.haechi.bench.process.Servers;
import dev.haechi.bench.process.Site;
import dev.haechi.bench.stores.Entries;
import dev.haechi.cli.Main;
import dev.haechi.client.HaechiClient;
import dev.haechi.client.internal.call.Settings;
import dev.haechi.client.internal.connect.AdminConnection;
import dev.haechi.protocol.control.AdminCall;
import dev.haechi.server.status.Json;
import dev.haechi.server.status.Status;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.management.ManagementFactory;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.SplittableRandom;

/** A {@code haechi serve} with random keys, which share the least prefixes and so cost the most. */
final class FilledNode {
  static final int KEY_BYTES = 16;
  static final int VALUE_BYTES = 100;

  private static final Duration PATIENCE = Duration.ofMinutes(5);

  final int keys;
  private final Site site;
  private Child process;
  private String url;

  /** Its keyspace has no order yet. */
  FilledNode(Site site, int keys) {
    this.site = site;
    this.keys = keys;
    process = start(false);
    url = process.await("ready ", PATIENCE);
    try (HaechiClient kv = connect()) {
      byte[] value = Entries.newValue(VALUE_BYTES);
      for (int index = 0; index < keys; index++) {
        kv.put(key(index), Entries.value(value, index));
      }
    }
  }

  /** The {@code haechi} command, which answers each line of its input with its live heap. */
  public static void main(String[] args) throws IOException {
    new Thread(() -> Main.main(args)).start();
    while (System.in.read() >= 0) {
      System.gc();
      System.out.println(
          "heap " + ManagementFactory.getMemoryMXBean().getHeapMemoryUsage().getUsed());
    }
  }

  static byte[] key(int index) {
    SplittableRandom bits = new SplittableRandom(index);
    return ByteBuffer.allocate(KEY_BYTES).putLong(bits.nextLong()).putLong(bits.nextLong()).array();
  }

  HaechiClient connect() {
    return HaechiClient.builder(url + "?transport=shm").timeout(PATIENCE).connect();
  }

  /** Kills it, and returns once it is ready again. */
  void restart(boolean ordered) {
    process.kill();
    process = start(ordered);
    url = process.await("ready ", PATIENCE);
  }

  long heapBytes() {
    process.send("");
    return Long.parseLong(process.await("heap ", PATIENCE));
  }

  long orderBytes() {
    try (AdminConnection node = AdminConnection.open(Settings.parse(url))) {
      Status status = Json.read(node.call(new AdminCall.Status()), Status.class);
      return Objects.requireNonNull(status.keyspaces().get("default")).orderBytes();
    }
  }

  private Child start(boolean ordered) {
    Path file = site.folder().resolve(keys + ".toml");
    try {
      Files.writeString(file, "[tenants.default]\nordered = " + ordered);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    String[] arguments = {
      "serve",
      "--config=" + file,
      "--listen=" + Servers.LOOPBACK + ":0",
      "--dir=" + site.folder().resolve("node" + keys)
    };
    // Without this a collection may leave dead objects in place, which would count.
    List<String> flags = List.of("-XX:MarkSweepDeadRatio=0");
    return site.start("the node", Jvm.command(flags, FilledNode.class, arguments));
  }
}
