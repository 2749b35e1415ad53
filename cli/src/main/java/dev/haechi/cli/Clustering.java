package dev.haechi.cli;

import dev.haechi.cluster.node.ClusterExtension;
import dev.haechi.cluster.node.StandaloneGuard;
import dev.haechi.config.NodeConfig;
import dev.haechi.server.node.Extension;
import java.io.IOException;
import java.io.OutputStream;
import java.lang.System.Logger.Level;

/** What {@code haechi serve} needs for a cluster. */
final class Clustering {
  private Clustering() {}

  /** A node without the setting {@code zookeeper} loads no class of ZooKeeper. */
  static Extension extension(NodeConfig config) {
    return config.zookeeper() == null ? new StandaloneGuard() : new ClusterExtension(config);
  }

  /** Stops as on SIGTERM once the parent's pipe closes, which it does even after kill -9. */
  static void stopWhenInputEnds() {
    Thread watcher =
        new Thread(
            () -> {
              try {
                System.in.transferTo(OutputStream.nullOutputStream());
              } catch (IOException e) {
                System.getLogger(Clustering.class.getName()).log(Level.DEBUG, "the input broke", e);
              }
              System.exit(0);
            },
            "haechi-parent");
    watcher.setDaemon(true);
    watcher.start();
  }
}
