package dev.haechi.cli.cluster;

import static dev.haechi.config.Quantities.formatCount;

import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.haechi.cli.UrlOption;
import dev.haechi.client.internal.call.Settings;
import dev.haechi.cluster.admin.ClusterAdmin;
import dev.haechi.cluster.admin.ClusterView;
import dev.haechi.cluster.topology.Member;
import dev.haechi.cluster.topology.Move;
import dev.haechi.cluster.topology.Topology;
import java.io.PrintWriter;
import java.util.BitSet;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

@Command(
    name = "map",
    description = "Show the nodes, their shards, and any shard that is moving.",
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
    return root;
  }

  private static String state(ClusterView view, Member member) {
    if (view.isDown(member.id())) {
      return "down";
    }

    return view.live() == null ? "unknown" : view.stateOf(member);
  }
}
