package dev.haechi.config;

import static dev.haechi.config.Quantities.formatCount;
import static dev.haechi.config.Quantities.formatDuration;

import dev.haechi.protocol.Limits;
import dev.haechi.protocol.QosMode;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Everything that a node is told. Every instance is valid and has at least one tenant.
 *
 * @param dir where the regions live; null for the default of {@link #dirFor}
 * @param capacity tokens a second; empty for "auto"
 * @param resp where to speak the Redis protocol; null for nowhere
 * @param rdma whether to accept RDMA clients when the host has a device
 * @param softRoce a network interface to turn into an RDMA device when the host has none
 * @param allowInsecure whether to listen beyond loopback although a secret is missing
 * @param advertise the host by which other machines reach this node
 * @param tls null for plain text
 * @param snapshotInterval the time between snapshots, if there is a {@code snapshotFile}
 * @param totalMemory the bytes that all keyspaces may hold; empty for what the host allows
 */
public record NodeConfig(
    HostPort listen,
    @Nullable Path dir,
    OptionalLong capacity,
    Duration period,
    QosMode qos,
    int writeCost,
    @Nullable Secret adminSecret,
    @Nullable String zookeeper,
    ZooKeeperAccess zookeeperAccess,
    @Nullable TlsFiles tls,
    HttpSetting http,
    @Nullable HostPort resp,
    boolean rdma,
    @Nullable String softRoce,
    boolean allowInsecure,
    @Nullable String advertise,
    @Nullable Path snapshotFile,
    Duration snapshotInterval,
    OptionalLong totalMemory,
    List<TenantConfig> tenants) {

  public static final int DEFAULT_PORT = 7470;
  public static final Duration MIN_PERIOD = Duration.ofMillis(10);
  public static final Duration MAX_PERIOD = Duration.ofMinutes(1);
  public static final int MAX_WRITE_COST = 1000;
  public static final long MIN_TOTAL_MEMORY_BYTES = 8 << 20;
  private static final String LOOPBACK = "127.0.0.1";

  public NodeConfig {
    long tokens = capacity.orElse(1);
    if (tokens < 1 || tokens > TenantConfig.MAX_RATE) {
      throw refuse(
          "capacity",
          "is "
              + formatCount(tokens)
              + " tokens/s. Use 1 to "
              + formatCount(TenantConfig.MAX_RATE)
              + ", or \"auto\".");
    }
    if (period.compareTo(MIN_PERIOD) < 0 || period.compareTo(MAX_PERIOD) > 0) {
      throw refuse("period", "is " + formatDuration(period) + ". Use 10ms to 60s.");
    }
    checkWriteCost(writeCost);
    if (zookeeper != null && !zookeeper.matches("[\\w.,:\\[\\]-]+(/\\S*)?")) {
      throw refuse(
          "zookeeper",
          "is " + Names.quote(zookeeper) + ". Write it like zk1:2181,zk2:2181/haechi.");
    }
    if (softRoce != null && !softRoce.matches("\\w[\\w.@-]{0,14}")) {
      throw refuse(
          "soft_roce", "is " + Names.quote(softRoce) + ". Name a network interface, like eth0.");
    }
    if (softRoce != null && !rdma) {
      throw refuse(
          "soft_roce", "asks for an RDMA device, but rdma is \"off\". Remove one of the two.");
    }
    if (softRoce != null && tls != null) {
      throw refuse(
          "soft_roce",
          "asks for rdma, which is not encrypted, but TLS is on. Remove one of the two.");
    }
    if (snapshotInterval.compareTo(Duration.ofMillis(100)) < 0) {
      throw refuse(
          "snapshot_interval", "is " + formatDuration(snapshotInterval) + ". Use 100ms or more.");
    }
    if (listen.port() != 0 && listen.equals(http.address())) {
      throw refuse("http", "and listen are both " + listen + ". Give each a port of its own.");
    }
    if (resp != null && resp.port() != 0 && (resp.equals(listen) || resp.equals(http.address()))) {
      String other = resp.equals(listen) ? "listen" : "http";
      throw refuse("resp", "and " + other + " are both " + resp + ". Give each a port of its own.");
    }
    if (totalMemory.orElse(MIN_TOTAL_MEMORY_BYTES) < MIN_TOTAL_MEMORY_BYTES) {
      throw refuse(
          "total_memory",
          "is "
              + formatCount(totalMemory.getAsLong())
              + " bytes. Use 8MiB or more, with its unit, or \"auto\".");
    }
    tenants = checkTenants(tenants);
  }

  /** What an empty file means. */
  public static NodeConfig defaults() {
    return new NodeConfig(
        new HostPort(LOOPBACK, DEFAULT_PORT),
        null,
        OptionalLong.empty(),
        Duration.ofSeconds(1),
        QosMode.ADAPTIVE,
        1,
        null,
        null,
        ZooKeeperAccess.OPEN,
        null,
        HttpSetting.DEFAULT,
        null,
        true,
        null,
        false,
        null,
        null,
        Duration.ofMinutes(5),
        OptionalLong.empty(),
        List.of());
  }

  /** Reads a configuration file, or throws {@link ConfigException}. */
  public static NodeConfig read(Path file) {
    return complete(ConfigTable.read(file));
  }

  /** Reads the text of a configuration file, or throws {@link ConfigException}. */
  public static NodeConfig parse(String toml) {
    return complete(ConfigTable.parse(toml, "configuration"));
  }

  /** Reads a node's keys from a file that has others too. The caller rejects the unknown ones. */
  public static NodeConfig from(ConfigTable root) {
    return root.locating(() -> NodeFile.node(root));
  }

  private static NodeConfig complete(ConfigTable root) {
    NodeConfig config = from(root);
    root.rejectUnknownKeys();
    return config;
  }

  /** The folder of the regions: the configured one, else one for this user and the bound port. */
  public Path dirFor(int boundPort) {
    if (dir != null) {
      return dir;
    }
    Path shm = Path.of("/dev/shm");
    Path base = Files.isWritable(shm) ? shm : Path.of(System.getProperty("java.io.tmpdir"));
    String user = System.getProperty("user.name", "").replaceAll("[^\\w.-]", "_");
    return base.resolve("haechi-" + user + "-" + boundPort);
  }

  /** Where to serve HTTP, or empty for nowhere. Port 0 is any free port. */
  public Optional<HostPort> httpAddress() {
    if (!http.enabled() || http.address() != null) {
      return Optional.ofNullable(http.address());
    }
    int port = listen.port();
    return Optional.of(
        new HostPort(LOOPBACK, port == 0 || port == HostPort.MAX_PORT ? 0 : port + 1));
  }

  public Optional<TenantConfig> tenant(String name) {
    return tenants.stream().filter(tenant -> tenant.name().equals(name)).findFirst();
  }

  /** The settings in force for each keyspace, by name. */
  public Map<String, KeyspaceConfig> keyspaces() {
    return Keyspaces.of(tenants);
  }

  /**
   * Refuses to listen beyond loopback while anyone could connect without a secret. The constructor
   * cannot check this, since a flag may still change the address, and a host needs looking up.
   */
  public void checkExposure() {
    if (!allowInsecure) {
      checkExposure(listen);
      Optional.ofNullable(resp).ifPresent(this::checkExposure);
    }
  }

  private void checkExposure(HostPort address) {
    if (address.isLoopback()) {
      return;
    }
    Optional<String> lack =
        tenants.stream()
            .filter(tenant -> tenant.secret() == null)
            .findFirst()
            .map(tenant -> "tenant " + Names.quote(tenant.name()) + " has no secret")
            .or(
                () ->
                    adminSecret == null
                        ? Optional.of("there is no admin_secret")
                        : Optional.empty());
    if (lack.isPresent()) {
      throw new ConfigException(
          "other machines can reach "
              + address
              + ", but "
              + lack.get()
              + ".\nSet admin_secret and a secret for each tenant, or set allow_insecure = true.");
    }
  }

  public NodeConfig withListen(HostPort value) {
    return edit(draft -> draft.listen = value);
  }

  public NodeConfig withDir(@Nullable Path value) {
    return edit(draft -> draft.dir = value);
  }

  public NodeConfig withCapacity(OptionalLong value) {
    return edit(draft -> draft.capacity = value);
  }

  public NodeConfig withPeriod(Duration value) {
    return edit(draft -> draft.period = value);
  }

  public NodeConfig withQos(QosMode value) {
    return edit(draft -> draft.qos = value);
  }

  public NodeConfig withWriteCost(int value) {
    return edit(draft -> draft.writeCost = value);
  }

  public NodeConfig withAdminSecret(@Nullable Secret value) {
    return edit(draft -> draft.adminSecret = value);
  }

  public NodeConfig withZookeeper(@Nullable String value) {
    return edit(draft -> draft.zookeeper = value);
  }

  public NodeConfig withHttp(HttpSetting value) {
    return edit(draft -> draft.http = value);
  }

  /** Takes {@code HOST:PORT} or {@code off}. */
  public NodeConfig withResp(String value) {
    return edit(draft -> draft.resp = HostPort.parseOrOff(value).orElse(null));
  }

  public NodeConfig withRdma(boolean value) {
    return edit(draft -> draft.rdma = value);
  }

  public NodeConfig withSoftRoce(@Nullable String value) {
    return edit(draft -> draft.softRoce = value);
  }

  public NodeConfig withAllowInsecure(boolean value) {
    return edit(draft -> draft.allowInsecure = value);
  }

  public NodeConfig withAdvertise(@Nullable String value) {
    return edit(draft -> draft.advertise = value);
  }

  public NodeConfig withSnapshotFile(@Nullable Path value) {
    return edit(draft -> draft.snapshotFile = value);
  }

  public NodeConfig withSnapshotInterval(Duration value) {
    return edit(draft -> draft.snapshotInterval = value);
  }

  public NodeConfig withTotalMemory(OptionalLong value) {
    return edit(draft -> draft.totalMemory = value);
  }

  public NodeConfig withTenants(List<TenantConfig> value) {
    return edit(draft -> draft.tenants = value);
  }

  public NodeConfig withListen(String hostPort) {
    return withListen(HostPort.parse(hostPort));
  }

  public NodeConfig withCapacity(long tokensPerSecond) {
    return withCapacity(OptionalLong.of(tokensPerSecond));
  }

  public NodeConfig withTenants(TenantConfig... all) {
    return withTenants(List.of(all));
  }

  private NodeConfig edit(Consumer<NodeDraft> change) {
    NodeDraft draft = new NodeDraft(this);
    change.accept(draft);
    return draft.build();
  }

  static int checkWriteCost(long cost) {
    if (cost < 1 || cost > MAX_WRITE_COST) {
      throw new ConfigException(
          "a write cannot cost " + formatCount(cost) + " tokens. Use 1 to 1,000.");
    }
    return (int) cost;
  }

  private static List<TenantConfig> checkTenants(List<TenantConfig> tenants) {
    if (tenants.size() > Limits.MAX_TENANTS) {
      throw new ConfigException(List.of("tenants"), tooManyTenants(tenants.size()));
    }
    Set<String> names = new HashSet<>();
    for (TenantConfig tenant : tenants) {
      if (!names.add(tenant.name())) {
        throw TenantConfig.refuse(tenant.name(), "", "is defined twice. Keep one of the two.");
      }
    }
    Keyspaces.of(tenants);
    return tenants.isEmpty()
        ? List.of(TenantConfig.named(TenantConfig.DEFAULT_NAME))
        : List.copyOf(tenants);
  }

  static String tooManyTenants(int count) {
    return "there are "
        + formatCount(count)
        + " tenants, but the limit is "
        + formatCount(Limits.MAX_TENANTS)
        + ". Remove some, or let applications share a tenant.";
  }

  private static ConfigException refuse(String key, String predicate) {
    return new ConfigException(List.of(key), key + " " + predicate);
  }
}
