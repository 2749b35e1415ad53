package dev.haechi.cli;

import dev.haechi.config.HostPort;
import dev.haechi.config.NodeConfig;
import dev.haechi.server.node.Node;
import java.nio.file.Path;
import java.util.List;
import java.util.OptionalLong;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

@Command(
    name = "serve",
    description = {
      "Run a data node.",
      "Prints `ready URL` once it accepts clients. SIGTERM or Ctrl-C stops it; the data stays in"
          + " its folder. A flag overrides the file's key of the same name."
    },
    footer = {"  haechi serve", "  haechi serve --config node.toml --listen 127.0.0.1:0"})
final class ServeCommand implements Callable<Integer> {
  @Spec CommandSpec spec;

  @Option(
      names = "--config",
      paramLabel = "FILE",
      description = "The TOML configuration. Default: one tenant, `default`.")
  @Nullable Path file;

  @Option(
      names = "--listen",
      paramLabel = "HOST:PORT",
      description = "Where to accept clients; port 0 picks a free one. Default: 127.0.0.1:7470.")
  @Nullable HostPort listen;

  @Option(
      names = "--resp",
      paramLabel = "HOST:PORT",
      description = "Also speak the Redis protocol, here; port 0 picks a free one. Default: off.")
  @Nullable String resp;

  @Option(
      names = "--dir",
      paramLabel = "DIR",
      description = "Where the data lives. Default: /dev/shm/haechi-USER-PORT.")
  @Nullable Path dir;

  @Option(
      names = "--zookeeper",
      paramLabel = "CONNECT",
      description = "Join the cluster at this ZooKeeper address, like zk1:2181/haechi.")
  @Nullable String zookeeper;

  @Option(
      names = "--total-memory",
      paramLabel = "SIZE",
      converter = Converters.Size.class,
      description = "What all keyspaces may hold, like 8GiB. Default: what the host allows.")
  @Nullable Long totalMemory;

  @Option(
      names = "--until-input-ends",
      hidden = true,
      description = "Stop when standard input closes.")
  boolean untilInputEnds;

  @Override
  public Integer call() throws InterruptedException {
    NodeConfig config = config();
    Logs.showEvents();
    StopSignal stop = StopSignal.listen();
    if (untilInputEnds) {
      Clustering.stopWhenInputEnds();
    }
    try (Node node = Node.start(config, List.of(Clustering.extension(config)))) {
      spec.commandLine().getOut().println("ready " + node.url());
      CompletableFuture<Throwable> failure =
          node.failure().whenComplete((cause, unused) -> stop.raise());
      stop.goOnWhileItGrows(node.operations()::snapshotBytesWritten);
      stop.await();
      if (node.failure().isDone()) {
        Throwable cause = failure.join();
        throw new CommandException(
            ExitStatus.FAILED,
            "the node stopped on an internal error: "
                + cause
                + "\nIts data is in its folder: start it again.",
            cause);
      }
    }
    return ExitStatus.DONE.code();
  }

  private NodeConfig config() {
    NodeConfig config = file == null ? NodeConfig.defaults() : NodeConfig.read(file);
    if (listen != null) {
      config = config.withListen(listen);
    }
    if (resp != null) {
      config = config.withResp(resp);
    }
    if (dir != null) {
      config = config.withDir(dir.toAbsolutePath());
    }
    if (zookeeper != null) {
      config = config.withZookeeper(zookeeper);
    }
    if (totalMemory != null) {
      config = config.withTotalMemory(OptionalLong.of(totalMemory));
    }
    config.checkExposure();
    return config;
  }
}
