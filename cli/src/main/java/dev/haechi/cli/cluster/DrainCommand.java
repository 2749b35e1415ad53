package dev.haechi.cli.cluster;

import dev.haechi.cli.CommandException;
import dev.haechi.cli.ExitStatus;
import dev.haechi.cli.Progress;
import dev.haechi.cluster.admin.ClusterAdmin;
import dev.haechi.cluster.admin.ClusterView;
import dev.haechi.cluster.admin.MemberChange;
import dev.haechi.cluster.topology.Member;
import dev.haechi.config.Quantities;
import java.time.Duration;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

@Command(
    name = "drain",
    description =
        "Move every shard off a node while the cluster serves, so that it can be stopped.",
    footer = {"  haechi cluster drain 127.0.0.1:7474"})
final class DrainCommand implements Callable<Integer> {
  private static final long POLL_MS = 50;

  @Spec CommandSpec spec;
  @Mixin NodeArguments arguments;

  @Option(names = "--force", description = "Even if the other nodes cannot hold all reservations.")
  boolean force;

  @Option(names = "--no-wait", description = "Return at once, while the shards move.")
  boolean noWait;

  @Option(
      names = "--patience",
      paramLabel = "TIME",
      description = "Stop waiting when no shard has left for this long. Default: 60s.")
  Duration patience = Duration.ofSeconds(60);

  @Override
  public Integer call() throws InterruptedException {
    try (ClusterAdmin admin = arguments.connect()) {
      ClusterView view =
          admin.change(new MemberChange(MemberChange.Action.DRAIN, arguments.node, force));
      Member member = view.topology().find(arguments.node);
      if (!noWait) {
        awaitEmpty(admin, view, member);
      }
      spec.commandLine()
          .getOut()
          .println(
              member.address()
                  + (noWait ? " is draining." : " holds no shard, and can be stopped."));
    }
    return ExitStatus.DONE.code();
  }

  private void awaitEmpty(ClusterAdmin admin, ClusterView first, Member member)
      throws InterruptedException {
    int total = held(first, member);
    int fewest = total;
    long progressNs = System.nanoTime();
    try (Progress progress =
        Progress.start(spec.commandLine().getErr(), "moving shards", Quantities::formatCount)) {
      for (ClusterView view = first; holdsOrReceives(view, member); view = admin.view()) {
        int left = held(view, member);
        if (left < fewest) {
          fewest = left;
          progressNs = System.nanoTime();
        }
        if (System.nanoTime() - progressNs > patience.toNanos()) {
          throw new CommandException(
              ExitStatus.REFUSED,
              "%s still holds %d shards: %s.\nThe drain goes on when it can. Watch it with `haechi cluster map`."
                  .formatted(member.address(), left, obstacle(view, member)));
        }
        progress.update(Math.max(0, total - left), total);
        Thread.sleep(POLL_MS);
      }
    }
  }

  /** Its shards, and its copies of shards. */
  private static int held(ClusterView view, Member member) {
    return view.topology().shardCount(member.id())
        + view.topology().countGroups(group -> group.holds(member.id()));
  }

  private static boolean holdsOrReceives(ClusterView view, Member member) {
    var move = view.topology().move();
    return held(view, member) > 0 || (move != null && move.to().equals(member.id()));
  }

  private String obstacle(ClusterView view, Member member) {
    if (view.live() == null) {
      return "ZooKeeper cannot be reached";
    }
    if (view.isDown(member.id())) {
      return "it is down";
    }
    if (view.topology().shardCount(member.id()) == 0) {
      return "no other node has taken its copies, as when they lack room or too few are up";
    }
    String trouble = view.topology().trouble();
    return trouble != null ? trouble : "none has left for " + Quantities.formatDuration(patience);
  }
}
