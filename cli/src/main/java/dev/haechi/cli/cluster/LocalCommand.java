package dev.haechi.cli.cluster;

import dev.haechi.cli.CommandException;
import dev.haechi.cli.ExitStatus;
import dev.haechi.cli.StopSignal;
import dev.haechi.client.internal.call.Settings;
import dev.haechi.cluster.admin.ClusterAdmin;
import dev.haechi.cluster.admin.ClusterView;
import dev.haechi.cluster.node.ClusterExtension;
import dev.haechi.cluster.topology.Admission;
import dev.haechi.cluster.topology.ClusterException;
import dev.haechi.cluster.topology.Topology;
import dev.haechi.cluster.zookeeper.LoopbackZooKeeper;
import dev.haechi.config.HostPort;
import dev.haechi.config.Names;
import dev.haechi.config.NodeConfig;
import dev.haechi.config.Secret;
import dev.haechi.config.TlsFiles;
import dev.haechi.fabric.tls.Trust;
import dev.haechi.protocol.cluster.ShardMap;
import dev.haechi.server.folder.HostRoom;
import dev.haechi.server.folder.PrivateFiles;
import java.io.IOException;
import java.io.PrintWriter;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

@Command(
    name = "local",
    description = "Run ZooKeeper and several nodes on this host, until Ctrl-C.",
    footer = {
      "  haechi cluster local --nodes 3",
      "  haechi cluster local --nodes 3 --config haechi.toml --dir /dev/shm/trial"
    })
final class LocalCommand implements Callable<Integer> {
  private static final Duration POLL = Duration.ofMillis(20);
  private static final Duration WATCH = Duration.ofMillis(500);
  private static final Duration PATIENCE = Duration.ofSeconds(60);

  /** Each node's HTTP port comes right after its own. */
  private static final int PORT_STEP = 2;

  @Spec CommandSpec spec;

  @Option(names = "--nodes", paramLabel = "N", description = "How many, from 1 to 64. Default: 3.")
  int count = 3;

  @Option(names = "--config", paramLabel = "FILE", description = "Every node's configuration.")
  @Nullable Path configFile;

  @Option(
      names = "--listen",
      paramLabel = "HOST:PORT",
      description = "The first node's address. Each next one is two ports up; 0 picks free ports.")
  @Nullable HostPort listen;

  @Option(
      names = "--resp",
      paramLabel = "HOST:PORT",
      description = "The first node's Redis port. Each next one is one up; 0 picks free ports.")
  @Nullable String resp;

  @Option(
      names = "--dir",
      paramLabel = "DIR",
      description =
          "Keep the data here, for a later run. Default: a folder that is deleted at the end.")
  @Nullable Path dir;

  @Override
  public Integer call() throws IOException, InterruptedException {
    NodeConfig read = configFile == null ? NodeConfig.defaults() : NodeConfig.read(configFile);
    NodeConfig config = listen == null ? read : read.withListen(listen);
    config = resp == null ? config : config.withResp(resp);
    check(config);
    StopSignal stop = StopSignal.listen();
    Path kept = dir != null ? dir : config.dir();
    Path folder = kept != null ? kept : scratchFolder();
    try (LocalFolder locked = new LocalFolder(folder);
        LoopbackZooKeeper zooKeeper = new LoopbackZooKeeper(locked.zooKeeper(), 0);
        NodeProcesses nodes = new NodeProcesses()) {
      for (int number = 1; number <= count && !stop.received(); number++) {
        boolean mayBringData = number == 1 && Files.exists(locked.node(1));
        nodes.start(arguments(config, number, locked, zooKeeper));
        if (mayBringData) {
          // Only the first node to join may, as after `haechi restore`.
          nodes.awaitReady(stop);
        }
      }
      List<String> urls = nodes.awaitReady(stop);
      if (!stop.received() && awaitSettled(config, urls, stop)) {
        announce(urls, nodes, zooKeeper);
      }
      while (!stop.await(WATCH)) {
        nodes.reportExits(spec.commandLine().getErr());
      }
    } finally {
      if (kept == null) {
        PrivateFiles.deleteTree(folder);
      }
    }
    return ExitStatus.DONE.code();
  }

  private void check(NodeConfig config) {
    if (count < 1 || count > ShardMap.SHARDS) {
      throw new CommandException(ExitStatus.WRONG_INPUT, "--nodes is " + count + ". Use 1 to 64.");
    }
    ClusterExtension.check(config);
    config.checkExposure();
    if (config.zookeeperAccess().tls()) {
      throw new CommandException(
          ExitStatus.WRONG_INPUT,
          "zookeeper_tls is set, but this command runs its own ZooKeeper, in plain text on loopback.\nLeave it out.");
    }
    boolean sameHttp =
        config.httpAddress().filter(http -> http.port() != 0).isPresent()
            && config.httpAddress().equals(config.withListen(addressOf(config, 2)).httpAddress());
    if (count > 1 && sameHttp) {
      throw new CommandException(
          ExitStatus.WRONG_INPUT,
          "the nodes cannot share the one address in \"http\".\nLeave it out, and each takes its own port plus one.");
    }
    addressOf(config, count);
    respOf(config, count);
    try {
      config
          .capacity()
          .ifPresent(
              each -> Admission.checkTenants(each * count, count, List.of(), config.tenants()));
    } catch (ClusterException e) {
      throw new CommandException(ExitStatus.WRONG_INPUT, String.valueOf(e.getMessage()));
    }
  }

  private static HostPort addressOf(NodeConfig config, int number) {
    HostPort first = config.listen();
    return first.port() == 0 ? first : first.withPort(first.port() + PORT_STEP * (number - 1));
  }

  private static String respOf(NodeConfig config, int number) {
    HostPort first = config.resp();
    return first == null
        ? "off"
        : first.withPort(first.port() == 0 ? 0 : first.port() + number - 1).toString();
  }

  private static Path scratchFolder() throws IOException {
    Path memory = Path.of("/dev/shm");
    return Files.createTempDirectory(
        Files.isWritable(memory) ? memory : Path.of(System.getProperty("java.io.tmpdir")),
        "haechi-cluster");
  }

  private List<String> arguments(
      NodeConfig config, int number, LocalFolder folder, LoopbackZooKeeper zooKeeper) {
    List<String> arguments = new ArrayList<>();
    arguments.addAll(List.of("--listen", addressOf(config, number).toString()));
    arguments.addAll(List.of("--resp", respOf(config, number)));
    arguments.addAll(List.of("--dir", folder.node(number).toString()));
    arguments.addAll(List.of("--zookeeper", zooKeeper.address()));
    if (config.totalMemory().isEmpty()) {
      long part = HostRoom.at(folder.node(number)).capacityBytes() / count;
      long bytes = Math.max(NodeConfig.MIN_TOTAL_MEMORY_BYTES, part);
      arguments.addAll(List.of("--total-memory", (bytes >> 20) + "MiB"));
    }
    if (configFile != null) {
      arguments.addAll(List.of("--config", configFile.toString()));
    }
    return arguments;
  }

  /** Returns false if it was told to stop first. */
  private boolean awaitSettled(NodeConfig config, List<String> urls, StopSignal stop)
      throws IOException, InterruptedException {
    Secret secret = config.adminSecret();
    Settings first =
        Settings.parse(urls.get(0)).withUser(Names.ADMIN, secret == null ? null : secret.reveal());
    if (config.tls() != null) {
      // As the nodes check each other, so what would keep them apart is told here at once.
      first = first.withTrust(Trust.of(TlsFiles.CA, config.tls().ca()));
    }
    try (ClusterAdmin admin = new ClusterAdmin(first.withTimeout(PATIENCE))) {
      long version = -1;
      long progressNs = System.nanoTime();
      do {
        ClusterView view = admin.view();
        Topology topology = view.topology();
        if (topology.members().size() > count) {
          warnOfAbsent(topology);
          return true;
        }
        if (topology.settled() && view.controller() != null) {
          return true;
        }
        if (topology.version() != version && topology.trouble() == null) {
          version = topology.version();
          progressNs = System.nanoTime();
        } else if (System.nanoTime() - progressNs > PATIENCE.toNanos()) {
          throw new CommandException(
              ExitStatus.REFUSED,
              "the shards did not spread over the nodes: "
                  + topology.trouble()
                  + ".\nSee the nodes' messages above.");
        }
      } while (!stop.await(POLL));
    }
    return false;
  }

  private void warnOfAbsent(Topology topology) {
    spec.commandLine()
        .getErr()
        .printf(
            "This cluster has %d nodes, and %d were started. See `haechi cluster map`.%n",
            topology.members().size(), count);
  }

  private void announce(List<String> urls, NodeProcesses nodes, LoopbackZooKeeper zooKeeper) {
    PrintWriter err = spec.commandLine().getErr();
    err.printf("zookeeper = \"%s\"%n", zooKeeper.address());
    for (int index = 0; index < urls.size(); index++) {
      err.printf("node %d: %s, pid %d%n", index + 1, urls.get(index), nodes.pid(index));
    }
    err.flush();
    spec.commandLine().getOut().println("ready " + urls.get(0));
    spec.commandLine().getOut().flush();
  }
}
