package dev.haechi.acceptance.cluster;

import dev.haechi.acceptance.harness.Await;
import dev.haechi.acceptance.harness.Child;
import dev.haechi.acceptance.harness.RunningNode;
import dev.haechi.acceptance.harness.Sandbox;
import dev.haechi.acceptance.release.Version;
import dev.haechi.client.internal.call.Settings;
import dev.haechi.cluster.admin.ClusterAdmin;
import dev.haechi.cluster.admin.ClusterView;
import dev.haechi.cluster.admin.MemberChange;
import dev.haechi.cluster.topology.Group;
import dev.haechi.server.folder.PrivateFiles;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** ZooKeeper and nodes, each in a process that a test may kill and start again. */
final class LiveCluster {
  private final Sandbox sandbox;
  private final List<RunningNode> nodes = new ArrayList<>();
  private Child zooKeeper;
  private String zooKeeperPort = "0";

  LiveCluster(Sandbox sandbox) {
    this.sandbox = sandbox;
    startZooKeeper();
  }

  void startZooKeeper() {
    zooKeeper =
        sandbox.startMain(
            ZooKeeperProcess.class, sandbox.path("zookeeper").toString(), zooKeeperPort);
    zooKeeperPort = zooKeeper.awaitLine("port (\\d+)").group(1);
  }

  /** Copies the folder of a ZooKeeper that is stopped. */
  void copyZooKeeper(String from, String to) throws IOException {
    PrivateFiles.deleteTree(sandbox.path(to));
    try (Stream<Path> files = Files.walk(sandbox.path(from))) {
      for (Path file : files.toList()) {
        Files.copy(file, sandbox.path(to).resolve(sandbox.path(from).relativize(file)));
      }
    }
  }

  void killZooKeeper() {
    zooKeeper.kill();
  }

  /** Starts a new node, and returns its number. */
  int add() {
    return add(Version.TODAY);
  }

  int add(Version version) {
    nodes.add(
        version.serve(
            sandbox,
            "member" + nodes.size(),
            "capacity = 1000000\nzookeeper = \"" + zooKeeperAddress() + "\""));
    return nodes.size() - 1;
  }

  String zooKeeperAddress() {
    return "127.0.0.1:" + zooKeeperPort;
  }

  void upgrade(int number) {
    nodes.set(number, Version.TODAY.replace(sandbox, node(number)));
  }

  RunningNode node(int number) {
    return nodes.get(number);
  }

  String address(int number) {
    return "127.0.0.1:" + node(number).port();
  }

  int numberOf(ClusterView view, String id) {
    int port = view.topology().find(id).port();
    return nodes.stream().map(RunningNode::port).toList().indexOf(port);
  }

  void kill(int number) {
    node(number).process().kill();
  }

  /** Kills a node, and deletes its folder. */
  void destroy(int number) {
    kill(number);
    PrivateFiles.deleteTree(node(number).dir());
  }

  String id(int number) {
    return view().topology().find(address(number)).id();
  }

  /** Waits until each shard of the default keyspace is in step on so many nodes that run. */
  ClusterView awaitCopies(int count) {
    return awaitCopies(count, 1);
  }

  ClusterView awaitCopies(int count, int keyspaces) {
    return await(
        count + " copies",
        view ->
            view.topology().move() == null
                && view.topology().countGroups(group -> isWhole(view, group, count))
                    == 64 * keyspaces);
  }

  private boolean isWhole(ClusterView view, Group group, int count) {
    return group.settled()
        && group.inStep().size() == count
        && group.inStep().stream().allMatch(id -> node(numberOf(view, id)).process().isAlive());
  }

  void restart(int number) {
    nodes.set(number, sandbox.restart(node(number)));
  }

  void change(MemberChange.Action action, int number) {
    try (ClusterAdmin admin = admin()) {
      admin.change(new MemberChange(action, address(number), false));
    }
  }

  ClusterView view() {
    try (ClusterAdmin admin = admin()) {
      return admin.view();
    }
  }

  ClusterView await(String what, Predicate<ClusterView> condition) {
    try (ClusterAdmin admin = admin()) {
      return Await.value(
          () -> what + " in " + admin.view() + logs(),
          Await.DEADLINE,
          () -> Optional.of(admin.view()).filter(condition));
    }
  }

  ClusterView awaitSettled() {
    return await("even shards", view -> view.topology().settled() && view.controller() != null);
  }

  ClusterView viewAvoiding(int number) {
    try (ClusterAdmin admin = admin(node((number + 1) % nodes.size()))) {
      return admin.view();
    }
  }

  void awaitZooKeeperEverywhere() {
    for (RunningNode node : nodes) {
      try (ClusterAdmin admin = admin(node)) {
        Await.until("ZooKeeper at " + node.url(), () -> admin.view().live() != null);
      }
    }
  }

  /** Waits until each node sees all of them as up. */
  void awaitAllUp() {
    for (RunningNode node : nodes) {
      try (ClusterAdmin admin = admin(node)) {
        Await.value(
            () -> "every node to be up in " + admin.view() + logs(),
            Await.DEADLINE,
            () ->
                Optional.ofNullable(admin.view().live())
                    .filter(live -> live.size() == nodes.size()));
      }
    }
  }

  private ClusterAdmin admin() {
    return admin(nodes.stream().filter(n -> n.process().isAlive()).findFirst().orElseThrow());
  }

  private static ClusterAdmin admin(RunningNode node) {
    return new ClusterAdmin(Settings.parse(node.url()).withTimeout(Await.DEADLINE));
  }

  private String logs() {
    return nodes.stream().map(node -> "\n" + node.process()).collect(Collectors.joining());
  }
}
