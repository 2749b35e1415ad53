package dev.haechi.cli.cluster;

import dev.haechi.cluster.admin.ClusterAdmin;
import dev.haechi.cluster.admin.MemberChange;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

@Command(
    name = "remove",
    description = "Forget a stopped node that was drained, or whose keys have other copies.",
    footer = {"  haechi cluster remove 127.0.0.1:7474"})
final class RemoveCommand implements Runnable {
  @Spec CommandSpec spec;
  @Mixin NodeArguments arguments;

  @Option(
      names = "--lose-data",
      description = "Even if it holds shards. They start again, empty, on the other nodes.")
  boolean loseData;

  @Override
  public void run() {
    try (ClusterAdmin admin = arguments.connect()) {
      admin.change(new MemberChange(MemberChange.Action.REMOVE, arguments.node, loseData));
      spec.commandLine().getOut().println(arguments.node + " is no longer in the cluster.");
    }
  }
}
