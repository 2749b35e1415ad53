package dev.haechi.cli.cluster;

import picocli.CommandLine.Command;

@Command(
    name = "cluster",
    description = "Try a cluster on this host, see its shards, and take nodes out of it.",
    subcommands = {
      LocalCommand.class,
      MapCommand.class,
      DrainCommand.class,
      ResumeCommand.class,
      RemoveCommand.class
    },
    footer = {"  haechi cluster local --nodes 3", "  haechi cluster map"})
final class ClusterCommand {}
