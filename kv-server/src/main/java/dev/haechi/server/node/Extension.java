package dev.haechi.server.node;

import dev.haechi.config.NodeConfig;
import dev.haechi.server.folder.NodeFolder;
import java.util.OptionalLong;

/** Something that lives and dies with a node, such as its membership of a cluster. */
public interface Extension extends AutoCloseable {
  /** The hash seed that a new folder must get. */
  default OptionalLong seed() {
    return OptionalLong.empty();
  }

  /** Once the folder is locked, and before anything runs: the configuration to run with. */
  default NodeConfig prepare(NodeConfig config, NodeFolder folder) {
    return config;
  }

  /** Once the node runs, and before it accepts clients. */
  void start(Node node);

  /** Before the node stops. It is also called if the node fails to start. */
  @Override
  void close();
}
