package dev.haechi.bench.stores;

import dev.haechi.bench.process.Servers;
import dev.haechi.bench.process.Site;
import java.io.File;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;

/** A store with its settings. */
public enum Contender {
  HAECHI("Haechi"),
  HAECHI_QOS_OFF("Haechi, QoS off"),
  HAECHI_ORDERED("Haechi, ordered"),
  HAECHI_TCP_ORDERED("Haechi, ordered"),
  HAECHI_TCP("Haechi"),
  HAECHI_TCP_QOS_OFF("Haechi, QoS off"),
  HAECHI_IDLE_DEVICE("Haechi, idle device"),
  HAECHI_TCP_IDLE_DEVICE("Haechi, idle device"),
  RELEASE("the first release"),
  RELEASE_TCP("the first release"),
  BARE_COPY("bare copy"),
  BARE_INDEX("bare index"),
  CHRONICLE("Chronicle Map"),
  CHRONICLE_NO_CHECKSUMS("Chronicle Map, no checksums"),
  LMDB("LMDB"),
  REDIS("Redis"),
  REDIS_SORTED("Redis, sorted set"),
  LETTUCE("Redis, Lettuce"),
  MEMCACHED("memcached");

  private static final String QOS_OFF = "qos = \"off\"";
  private static final String ORDERED = "[tenants.default]\nordered = true";
  private static final String SHM = "?transport=shm&timeout=30s";
  private static final String TCP = "?transport=tcp&timeout=30s";

  private static final String RELEASE_JAR = System.getenv().getOrDefault("HAECHI_RELEASE_JAR", "");

  private final String label;

  Contender(String label) {
    this.label = label;
  }

  public String label() {
    return label;
  }

  public boolean isInstalled() {
    return switch (this) {
      case REDIS, REDIS_SORTED, LETTUCE -> Servers.isInstalled(Servers.REDIS);
      case MEMCACHED -> Servers.isInstalled(Servers.MEMCACHED);
      case RELEASE, RELEASE_TCP -> !RELEASE_JAR.isEmpty();
      default -> true;
    };
  }

  public String howToInstall() {
    return isRelease()
        ? "export HAECHI_RELEASE_JAR=$(.ci/release-jar)"
        : "apt-get install redis-server memcached";
  }

  /** What its client's JVM needs. */
  public List<String> clientFlags() {
    return isRelease()
        ? List.of("-cp", RELEASE_JAR + File.pathSeparator + System.getProperty("java.class.path"))
        : List.of();
  }

  /** Starts the server, if there is one, and returns the address for {@link #open}. */
  public String serve(Site site, List<String> nodeFlags) {
    return switch (this) {
      case HAECHI -> Servers.node(site, "", nodeFlags) + SHM;
      case HAECHI_QOS_OFF -> Servers.node(site, QOS_OFF, nodeFlags) + SHM;
      case HAECHI_ORDERED -> Servers.node(site, ORDERED, nodeFlags) + SHM;
      case HAECHI_TCP_ORDERED -> Servers.node(site, ORDERED, nodeFlags) + TCP;
      case HAECHI_TCP -> Servers.node(site, "", nodeFlags) + TCP;
      case HAECHI_TCP_QOS_OFF -> Servers.node(site, QOS_OFF, nodeFlags) + TCP;
      case HAECHI_IDLE_DEVICE -> Servers.nodeBesideDevice(site, nodeFlags) + SHM;
      case HAECHI_TCP_IDLE_DEVICE -> Servers.nodeBesideDevice(site, nodeFlags) + TCP;
      case RELEASE -> releaseNode(site, nodeFlags) + SHM;
      case RELEASE_TCP -> releaseNode(site, nodeFlags) + TCP;
      case BARE_COPY, BARE_INDEX, CHRONICLE, CHRONICLE_NO_CHECKSUMS, LMDB ->
          site.folder().resolve("data").toString();
      case REDIS, REDIS_SORTED, LETTUCE -> Integer.toString(Servers.redis(site));
      case MEMCACHED -> Integer.toString(Servers.memcached(site));
    };
  }

  public Store open(String address, Dataset dataset) {
    return switch (this) {
      case HAECHI,
          HAECHI_QOS_OFF,
          HAECHI_ORDERED,
          HAECHI_TCP_ORDERED,
          HAECHI_TCP,
          HAECHI_TCP_QOS_OFF,
          HAECHI_IDLE_DEVICE,
          HAECHI_TCP_IDLE_DEVICE,
          RELEASE,
          RELEASE_TCP ->
          new HaechiStore(address, dataset);
      case BARE_COPY -> new BareCopy(Path.of(address), dataset);
      case BARE_INDEX -> new BareIndex(Path.of(address), dataset);
      case CHRONICLE -> new ChronicleStore(Path.of(address), dataset, true);
      case CHRONICLE_NO_CHECKSUMS -> new ChronicleStore(Path.of(address), dataset, false);
      case LMDB -> new LmdbStore(Path.of(address), dataset);
      case REDIS, REDIS_SORTED ->
          new RedisStore(Integer.parseInt(address), dataset, this == REDIS_SORTED);
      case LETTUCE -> new LettuceStore(Integer.parseInt(address), dataset);
      case MEMCACHED -> new MemcachedStore(Integer.parseInt(address), dataset);
    };
  }

  private boolean isRelease() {
    return this == RELEASE || this == RELEASE_TCP;
  }

  private static String releaseNode(Site site, List<String> flags) {
    return Servers.node(
        site, "", Stream.concat(flags.stream(), Stream.of("-cp", RELEASE_JAR)).toList());
  }
}
