package dev.haechi.cli.cluster;

import static dev.haechi.config.Quantities.formatCount;

import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.haechi.cli.UrlOption;
import dev.haechi.client.internal.call.Settings;
import dev.haechi.cluster.admin.ClusterAdmin;
import dev.haechi.cluster.admin.ClusterView;
import dev.haechi.cluster.topology.Group;
import dev.haechi.cluster.topology.Member;
import dev.haechi.cluster.topology.Move;
import dev.haechi.cluster.topology.Topology;
import dev.haechi.config.Names;
import dev.haechi.server.status.KeyspaceReport;
import java.io.PrintWriter;
import java.util.BitSet;
import java.util.List;
import java.util.Map;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

@Command(
    name = "map",
    description = "Show the nodes, their shards and copies, and any shard that is moving.",
    footer = {"  haechi cluster map", "  haechi cluster map --json"})
final class MapCommand implements Runnable {
  @Spec CommandSpec spec;
  @Mixin UrlOption url;

  @Option(names = "--json", description = "Print JSON, with the number of every shard.")
  boolean json;

  @Override
  public void run() {
    try (ClusterAdmin admin = new ClusterAdmin(Settings.parse(url.url()))) {
      ClusterView view = admin.view();
      if (json) {
        spec.commandLine().getOut().println(asJson(view).toPrettyString());
      } else {
        print(view, spec.commandLine().getOut());
      }
    }
  }

  private static void print(ClusterView view, PrintWriter out) {
    Topology topology = view.topology();
    int width = topology.members().stream().mapToInt(m -> m.address().length()).max().orElse(7);
    String row = "%-8s  %-" + width + "s  %6s  %13s  %s%n";
    out.printf(row, "NODE", "ADDRESS", "SHARDS", "CAPACITY", "STATE");
    for (Member member : topology.members()) {
      String state =
          state(view, member) + (member.id().equals(view.controller()) ? ", controller" : "");
      out.printf(
          row,
          member.id(),
          member.address(),
          topology.shardCount(member.id()),
          formatCount(member.capacity()),
          state);
    }
    topology.groups().forEach((keyspace, groups) -> printCopies(view, keyspace, groups, out));
    out.printf(
        "%nMap version %d. Reserved: %s of %s tokens/s.%n",
        topology.version(), formatCount(view.reserved()), formatCount(topology.capacity()));
    Move move = topology.move();
    if (move != null) {
      out.printf("Shard %d is moving from %s to %s.%n", move.shard(), move.from(), move.to());
    }
    if (topology.trouble() != null && !topology.settled()) {
      out.println("The last move was given up: " + topology.trouble() + ".");
    }
    topology.members().stream()
        .filter(member -> topology.successorOf(member).isPresent())
        .forEach(member -> out.println(view.describeLoss(member)));
    if (view.distrust() != null) {
      out.println(view.distrust());
    } else if (view.live() == null) {
      out.println("This node cannot reach ZooKeeper, so the map may be old.");
    }
  }

  private static void printCopies(
      ClusterView view, String keyspace, List<Group> groups, PrintWriter out) {
    int lacking = underReplicated(view, keyspace);
    out.printf(
        "%nKeyspace %s, copies = %d: %s.%n",
        Names.quote(keyspace),
        copies(view, keyspace),
        lacking == 0 ? "all in step" : lacking + " shards have fewer in step");
    String row = "%-8s  %7s  %6s  %7s%n";
    out.printf(row, "NODE", "PRIMARY", "BACKUP", "FILLING");
    for (Member member : view.topology().members()) {
      String id = member.id();
      out.printf(
          row,
          id,
          groups.stream().filter(group -> group.primary().equals(id)).count(),
          groups.stream().filter(group -> group.backups().contains(id)).count(),
          groups.stream().filter(group -> group.filling().contains(id)).count());
    }
  }

  private static int copies(ClusterView view, String keyspace) {
    Map<String, Integer> configured = view.copies();
    return configured == null ? 1 : configured.getOrDefault(keyspace, 1);
  }

  private static int underReplicated(ClusterView view, String keyspace) {
    return KeyspaceReport.shardsBelow(
        copies(view, keyspace), view.topology().copiesInStep(keyspace, id -> !view.isDown(id)));
  }

  private static void addCopies(ClusterView view, ObjectNode keyspaces) {
    for (Map.Entry<String, List<Group>> each : view.topology().groups().entrySet()) {
      ArrayNode shards =
          keyspaces
              .putObject(each.getKey())
              .put("copies", copies(view, each.getKey()))
              .put("under_replicated_shards", underReplicated(view, each.getKey()))
              .putArray("shards");
      for (Group group : each.getValue()) {
        ObjectNode shard = shards.addObject().put("primary", group.primary());
        group.backups().forEach(shard.putArray("backups")::add);
        group.filling().forEach(shard.putArray("filling")::add);
      }
    }
  }

  private static ObjectNode asJson(ClusterView view) {
    Topology topology = view.topology();
    ObjectNode root =
        JsonNodeFactory.instance
            .objectNode()
            .put("version", topology.version())
            .put("zookeeper", view.live() != null)
            .put("problem", view.distrust())
            .put("controller", view.controller())
            .put("capacity", topology.capacity())
            .put("reserved", view.reserved())
            .put("settled", topology.settled())
            .put("trouble", topology.trouble())
            .putNull("move");
    Move move = topology.move();
    if (move != null) {
      root.putObject("move")
          .put("shard", move.shard())
          .put("from", move.from())
          .put("to", move.to());
    }
    ArrayNode nodes = root.putArray("nodes");
    for (Member member : topology.members()) {
      ArrayNode shards =
          nodes
              .addObject()
              .put("id", member.id())
              .put("address", member.address())
              .put("state", state(view, member))
              .put("capacity", member.capacity())
              .putArray("shards");
      BitSet.valueOf(new long[] {topology.shardsOf(member.id())}).stream().forEach(shards::add);
    }
    addCopies(view, root.putObject("keyspaces"));
    return root;
  }

  private static String state(ClusterView view, Member member) {
    if (view.isDown(member.id())) {
      return "down";
    }

    return view.live() == null ? "unknown" : view.stateOf(member);
  }
}
