package dev.haechi.cli.cluster;

import dev.haechi.cluster.admin.ClusterAdmin;
import dev.haechi.cluster.admin.MemberChange;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Spec;

@Command(
    name = "resume",
    description = "Let a drained node take its share of the shards again.",
    footer = {"  haechi cluster resume 127.0.0.1:7474"})
final class ResumeCommand implements Runnable {
  @Spec CommandSpec spec;
  @Mixin NodeArguments arguments;

  @Override
  public void run() {
    try (ClusterAdmin admin = arguments.connect()) {
      admin.change(new MemberChange(MemberChange.Action.RESUME, arguments.node, false));
      spec.commandLine().getOut().println(arguments.node + " takes shards again.");
    }
  }
}
