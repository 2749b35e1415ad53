package dev.haechi.cli.cluster;

import dev.haechi.cli.UrlOption;
import dev.haechi.client.internal.call.Settings;
import dev.haechi.cluster.admin.ClusterAdmin;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

/** The node to change, and the node to ask. They need not be the same. */
final class NodeArguments {
  @Parameters(
      paramLabel = "NODE",
      description = "Its id or HOST:PORT, as `cluster map` shows them.")
  String node = "";

  @Mixin UrlOption url;

  ClusterAdmin connect() {
    return new ClusterAdmin(Settings.parse(url.url()));
  }
}
