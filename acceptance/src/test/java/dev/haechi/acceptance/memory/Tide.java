package dev.haechi.acceptance.memory;

import static org.assertj.core.api.Assertions.assertThat;

import dev.haechi.acceptance.harness.Child;
import dev.haechi.acceptance.harness.Sandbox;
import dev.haechi.acceptance.release.Version;
import dev.haechi.client.HaechiClient;
import dev.haechi.client.StoreFullException;
import dev.haechi.client.internal.connect.AdminConnection;
import dev.haechi.protocol.control.AdminCall;
import dev.haechi.server.folder.PrivateFiles;
import dev.haechi.server.status.Json;
import dev.haechi.server.status.KeyspaceReport;
import dev.haechi.server.status.Status;
import dev.haechi.testkit.Values;
import dev.haechi.testkit.Workload;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/**
 * A node whose memory goes to and fro between the keyspace {@code data}, which refuses writes when
 * it is full, and {@code cache}. It writes over tcp, so that only swimmers map the memory.
 */
final class Tide implements AutoCloseable {
  /** More than fit, at the sizes of values that the tests use. */
  static final int MOST_KEYS = 10_000;

  private static final int KEYS_PER_SURVIVOR = 50;
  private static final String TENANTS = "\ntenants.data = {}\ntenants.cache.when_full = 'evict'";

  private final Sandbox sandbox = new Sandbox();
  private final List<String> through;
  private final Path config;
  private final Path dir;
  private final List<Child> swimmers = new ArrayList<>();
  private final Map<Integer, Long> stored = new TreeMap<>();
  private String address;
  private Child node;
  private long floods;
  private int proofs;

  /** Starts the node on a host's address, with a new folder in a tmpfs, by way of a command. */
  Tide(String host, String tmpfs, String settings, String... through) {
    this.through = List.of(through);
    this.dir = Path.of(tmpfs).resolve(sandbox.path("").getFileName());
    this.config = sandbox.write("tide.toml", "qos = 'off'\nhttp = 'off'\n" + settings + TENANTS);
    this.address = host + ":0";
    start();
  }

  void addSwimmer(Version version, String transport) {
    swimmers.add(
        version.start(
            sandbox,
            System.getProperty("java.class.path"),
            Swimmer.class,
            url("data", transport),
            String.valueOf(swimmers.size())));
  }

  List<Child> swimmers() {
    return swimmers;
  }

  /** Writes {@code data} until it is refused, and returns how many bytes it took. */
  long flood(int valueBytes) {
    floods++;
    long bytes = 0;
    try (HaechiClient kv = HaechiClient.connect(url("data", "tcp"))) {
      for (int key = 0; key < MOST_KEYS; key++) {
        if (!stored.containsKey(key)) {
          kv.put(Workload.key(key), Values.of(key, floods, valueBytes));
          stored.put(key, floods);
          bytes += valueBytes;
        }
      }
    } catch (StoreFullException full) {
      return bytes;
    }
    throw new AssertionError("the node took all of " + bytes + " bytes");
  }

  /** Deletes nearly all of {@code data}. What stays is strewn over its memory. */
  void ebb() {
    try (HaechiClient kv = HaechiClient.connect(url("data", "tcp"))) {
      for (int key : List.copyOf(stored.keySet())) {
        if ((key + floods) % KEYS_PER_SURVIVOR != 0) {
          assertThat(kv.delete(Workload.key(key))).as("key %d is there", key).isTrue();
          stored.remove(key);
        }
      }
    }
  }

  /** Writes {@code cache} until it has evicted, and so has all the memory that it can get. */
  void fillCache(int valueBytes) {
    long evicted = report("cache").evicted();
    try (HaechiClient kv = HaechiClient.connect(url("cache", "tcp"))) {
      for (int key = 0; key % 100 != 0 || report("cache").evicted() == evicted; key++) {
        kv.put(Workload.key(key + proofs * MOST_KEYS), new byte[valueBytes]);
      }
    }
  }

  void killAndRestart() {
    kill();
    start();
  }

  /** Kills a node that has lived until now with no complaint. */
  void kill() {
    assertThat(node.isAlive()).as("%s", node).isTrue();
    node.kill();
    assertThat(node.err()).doesNotContain("gave up", "Exception", "Error");
  }

  /** Every swimmer lives, and it and the tide find each write that was acknowledged. */
  void requireNothingLost() {
    String proof = "proof " + proofs++;
    swimmers.forEach(swimmer -> swimmer.sendLine(proof));
    swimmers.forEach(swimmer -> swimmer.awaitLine(proof + " after .*"));
    try (HaechiClient kv = HaechiClient.connect(url("data", "tcp"))) {
      stored.forEach(
          (key, id) ->
              assertThat(Values.idOf(key, kv.get(Workload.key(key))))
                  .as("key %d", key)
                  .isEqualTo(id));
    }
  }

  void endSwimmers() {
    for (Child swimmer : swimmers) {
      swimmer.sendLine("end").awaitLine("end after [1-9]\\d* writes");
      swimmer.finish().succeeded();
    }
  }

  KeyspaceReport report(String keyspace) {
    try (AdminConnection admin = AdminConnection.open("haechi://" + address + "?timeout=60s")) {
      return Json.read(admin.call(new AdminCall.Status()), Status.class).keyspaces().get(keyspace);
    }
  }

  /** What {@code haechi check} says of the folder, once the node is killed. */
  String check() {
    return sandbox.run("check", dir.toString()).succeeded();
  }

  @Override
  public void close() {
    sandbox.close();
    PrivateFiles.deleteTree(dir);
  }

  private String url(String tenant, String transport) {
    return "haechi://%s@%s?timeout=60s&transport=%s".formatted(tenant, address, transport);
  }

  private void start() {
    node =
        sandbox.serveThrough(through, "--config=" + config, "--dir=" + dir, "--listen=" + address);
    address = node.awaitLine("ready haechi://(.*)").group(1);
  }
}
