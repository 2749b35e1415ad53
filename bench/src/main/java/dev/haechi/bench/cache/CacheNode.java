package dev.haechi.bench.cache;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.haechi.bench.process.Servers;
import dev.haechi.bench.process.Site;
import dev.haechi.bench.stores.Access;
import dev.haechi.bench.stores.Contender;
import dev.haechi.bench.stores.Dataset;
import dev.haechi.bench.stores.Store;
import dev.haechi.client.HaechiClient;
import dev.haechi.client.internal.connect.AdminConnection;
import dev.haechi.protocol.control.AdminCall;
import dev.haechi.server.status.Json;
import dev.haechi.server.status.KeyspaceReport;
import dev.haechi.server.status.Status;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;

/** A node in a process of its own. Each of its tenants has a keyspace of the same name. */
final class CacheNode implements AutoCloseable {
  private final Site site = new Site();
  private final List<Store> stores = new ArrayList<>();
  private final String url;

  CacheNode(String configuration) {
    url = Servers.node(site, "qos = 'off'\nhttp = 'off'\n" + configuration, List.of());
  }

  /** The table of a tenant whose keyspace evicts at a quota. */
  static String cache(String tenant, long quotaBytes) {
    return "[tenants.%s]\nwhen_full = 'evict'\nmemory = '%dKiB'\n"
        .formatted(tenant, quotaBytes >> 10);
  }

  HaechiClient connect(String tenant) {
    return HaechiClient.connect(url(tenant));
  }

  Access access(String tenant) {
    Store store = Contender.HAECHI.open(url(tenant), new Dataset(0, Replay.VALUE_BYTES, false));
    stores.add(store);
    return store.access();
  }

  KeyspaceReport report(String keyspace) {
    try (AdminConnection admin = AdminConnection.open(url + "?timeout=30s")) {
      Status status = Json.read(admin.call(new AdminCall.Status()), Status.class);
      return Objects.requireNonNull(status.keyspaces().get(keyspace));
    }
  }

  /** What the folder takes as the kernel counts it. The JDK tells only the lengths of files. */
  long folderBytes() {
    try {
      Process du =
          new ProcessBuilder("du", "-sk", site.folder().resolve("node").toString())
              .redirectError(ProcessBuilder.Redirect.DISCARD)
              .start();
      return Long.parseLong(
              new String(du.getInputStream().readAllBytes(), UTF_8).split("\\s", 2)[0])
          << 10;
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  @Override
  public void close() {
    stores.forEach(Store::close);
    site.close();
  }

  private String url(String tenant) {
    return url.replace("://", "://" + tenant + "@") + "?transport=shm&timeout=30s";
  }
}
