package dev.haechi.bench.copies;

import dev.haechi.bench.process.Child;
import dev.haechi.bench.process.Jvm;
import dev.haechi.bench.process.Servers;
import dev.haechi.bench.process.Site;
import dev.haechi.cli.Main;
import dev.haechi.client.internal.call.Settings;
import dev.haechi.cluster.admin.ClusterAdmin;
import dev.haechi.cluster.admin.ClusterView;
import dev.haechi.cluster.zookeeper.LoopbackZooKeeper;
import dev.haechi.server.folder.PrivateFiles;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Predicate;
import java.util.logging.Level;
import java.util.logging.Logger;

/** ZooKeeper in this process, and each node in one of its own. */
final class Nodes implements AutoCloseable {
  private static final Duration PATIENCE = Duration.ofMinutes(5);
  private static final long POLL_MS = 100;

  private final Site site;
  private final LoopbackZooKeeper zooKeeper;
  private final Path config;
  private final List<Child> processes = new ArrayList<>();
  private final List<String> urls = new ArrayList<>();

  Nodes(Site site, String configuration) throws IOException, InterruptedException {
    this.site = site;
    Logger.getLogger("").setLevel(Level.SEVERE);
    zooKeeper = new LoopbackZooKeeper(site.folder().resolve("zookeeper"), 0);
    config = Files.writeString(site.folder().resolve("node.toml"), configuration);
  }

  /** Starts more nodes, and waits until they are ready. */
  void add(int count) {
    for (int left = count; left > 0; left--) {
      List<String> command =
          Jvm.command(
              List.of("-Xmx256m"),
              Main.class,
              "serve",
              "--config=" + config,
              "--listen=" + Servers.LOOPBACK + ":0",
              "--zookeeper=" + zooKeeper.address(),
              "--dir=" + folder(processes.size()));
      processes.add(site.start("node " + processes.size(), command));
    }
    while (urls.size() < processes.size()) {
      urls.add(processes.get(urls.size()).await("ready ", PATIENCE));
    }
  }

  String url(String tenant, String transport) {
    return running().replace("//", "//" + tenant + "@") + "?transport=" + transport;
  }

  /** Kills the controller as by kill -9, deletes its folder, and returns its id. */
  String destroyController() {
    ClusterView view = view();
    String id = String.valueOf(view.controller());
    int number = urls.indexOf("haechi://" + view.topology().find(id).address());
    ProcessHandle process = processes.get(number).handle();
    process.destroyForcibly();
    process.onExit().join();
    PrivateFiles.deleteTree(folder(number));
    return id;
  }

  /** What the running nodes have used together. */
  long cpuNs() {
    return processes.stream()
        .filter(Child::isAlive)
        .mapToLong(node -> node.handle().info().totalCpuDuration().orElseThrow().toNanos())
        .sum();
  }

  ClusterView view() {
    try (ClusterAdmin admin = admin()) {
      return admin.view();
    }
  }

  ClusterAdmin admin() {
    return new ClusterAdmin(Settings.parse(running()).withTimeout(PATIENCE));
  }

  void await(Predicate<ClusterView> condition) throws InterruptedException {
    long startNs = System.nanoTime();
    try (ClusterAdmin admin = admin()) {
      while (!condition.test(admin.view())) {
        if (System.nanoTime() - startNs > PATIENCE.toNanos()) {
          throw new IllegalStateException("the cluster does not settle: " + admin.view());
        }
        Thread.sleep(POLL_MS);
      }
    }
  }

  @Override
  public void close() throws IOException {
    processes.forEach(node -> node.handle().destroyForcibly());
    zooKeeper.close();
  }

  private String running() {
    int number = 0;
    while (!processes.get(number).isAlive()) {
      number++;
    }
    return urls.get(number);
  }

  private Path folder(int number) {
    return site.folder().resolve("node" + number);
  }
}
