package dev.haechi.bench.process;

import dev.haechi.cli.Main;
import java.io.File;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.locks.LockSupport;

/** Starts servers on free ports of loopback. Each lives as long as its site. */
public final class Servers {
  public static final String LOOPBACK = InetAddress.getLoopbackAddress().getHostAddress();
  public static final String REDIS = "redis-server";
  public static final String MEMCACHED = "memcached";

  private static final Duration START = Duration.ofSeconds(60);

  private Servers() {}

  public static boolean isInstalled(String program) {
    return Arrays.stream(System.getenv().getOrDefault("PATH", "").split(File.pathSeparator))
        .anyMatch(folder -> Files.isExecutable(Path.of(folder, program)));
  }

  /** Runs {@code haechi serve} with the text of a configuration file, and returns its URL. */
  public static String node(Site site, String configuration, List<String> jvmFlags) {
    return node(site, configuration, jvmFlags, Main.class);
  }

  /** The same on a host with an RDMA device that nobody uses. */
  public static String nodeBesideDevice(Site site, List<String> jvmFlags) {
    // With soft_roce, a node that does not serve rdma refuses to start. It adds no second device.
    return node(site, "soft_roce = \"unused\"", jvmFlags, BesideDevice.class);
  }

  private static String node(
      Site site, String configuration, List<String> jvmFlags, Class<?> main) {
    Path file = site.folder().resolve("node.toml");
    try {
      Files.writeString(file, configuration);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    String[] arguments = {
      "serve",
      "--config=" + file,
      "--listen=" + LOOPBACK + ":0",
      "--dir=" + site.folder().resolve("node")
    };
    return site.start("the node", Jvm.command(jvmFlags, main, arguments)).await("ready ", START);
  }

  /** Redis with no persistence. Its hashes stay compact up to the size of YCSB's fields. */
  public static int redis(Site site) {
    int port = freePort();
    String flags = "--bind %s --port %d --appendonly no --hash-max-listpack-value 128 --save ";
    return listening(site, REDIS, flags.formatted(LOOPBACK, port), port);
  }

  /** The same, speaking only TLS. */
  public static int redisWithTls(Site site, Path certificate, Path key) {
    int port = freePort();
    String flags =
        "--bind %s --port 0 --tls-port %d --tls-cert-file %s --tls-key-file %s --tls-auth-clients no --save ";
    return listening(site, REDIS, flags.formatted(LOOPBACK, port, certificate, key), port);
  }

  /** memcached with one worker for its one client, and room enough never to evict. */
  public static int memcached(Site site) {
    return memcached(site, "-m 4096 -M");
  }

  /** memcached with these flags for its memory. */
  public static int memcached(Site site, String memory) {
    int port = freePort();
    String user = System.getProperty("user.name");
    String flags = "-l %s -p %d -U 0 -t 1 %s -R 1000 -u %s";
    return listening(site, MEMCACHED, flags.formatted(LOOPBACK, port, memory, user), port);
  }

  private static int listening(Site site, String program, String flags, int port) {
    Child server = site.start(program, List.of((program + " " + flags).split(" ", -1)));
    long deadlineNs = System.nanoTime() + START.toNanos();
    while (server.isAlive() && System.nanoTime() - deadlineNs < 0) {
      try {
        new Socket(InetAddress.getLoopbackAddress(), port).close();
        return port;
      } catch (IOException notYet) {
        LockSupport.parkNanos(10_000_000);
      }
    }
    throw server.failure("does not listen on port " + port);
  }

  public static int freePort() {
    try (ServerSocket socket = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      return socket.getLocalPort();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
