package dev.haechi.cluster.node;

import dev.haechi.cluster.topology.NodeState;
import dev.haechi.config.NodeConfig;
import dev.haechi.server.NodeException;
import dev.haechi.server.folder.NodeFolder;
import dev.haechi.server.node.Extension;
import dev.haechi.server.node.Node;

/** Keeps a node with no ZooKeeper off a member's folder, which holds only some of the keys. */
public final class StandaloneGuard implements Extension {
  @Override
  public NodeConfig prepare(NodeConfig config, NodeFolder folder) {
    if (new ClusterFiles(folder.path()).state().map(NodeState::topology).isPresent()) {
      throw new NodeException(
          folder.path()
              + " belongs to a node of a cluster.\n"
              + "Set \"zookeeper\" as before, or choose another folder with --dir.");
    }
    return config;
  }

  @Override
  public void start(Node node) {}

  @Override
  public void close() {}
}
