package dev.haechi.cluster.node;

import static java.util.Objects.requireNonNull;

import dev.haechi.cluster.zookeeper.ZooKeeperConnection;
import dev.haechi.config.ConfigException;
import dev.haechi.config.NodeConfig;
import dev.haechi.protocol.control.FolderLayout;
import dev.haechi.server.folder.NodeFolder;
import dev.haechi.server.node.Extension;
import dev.haechi.server.node.Node;
import java.lang.System.Logger.Level;
import java.nio.file.Files;
import java.time.Duration;
import java.util.OptionalLong;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Makes a node a member of the cluster that its setting {@code zookeeper} names. */
public final class ClusterExtension implements Extension {
  private static final System.Logger LOG = System.getLogger(ClusterExtension.class.getName());

  /** How long a member waits for ZooKeeper before it starts on what its folder holds. */
  private static final Duration BRIEF_WAIT = Duration.ofSeconds(1);

  private final NodeConfig given;
  private final ZooKeeperConnection zooKeeper;
  private @Nullable Enrolment enrolment;
  private @Nullable Membership membership;

  /** Starts connecting to ZooKeeper. Throws {@link ConfigException} for what a member cannot do. */
  public ClusterExtension(NodeConfig config) {
    check(config);
    given = config;
    zooKeeper =
        new ZooKeeperConnection(
            requireNonNull(config.zookeeper()), config.zookeeperAccess(), config.tls());
  }

  /** Refuses the settings that a member cannot have. */
  public static void check(NodeConfig config) {
    if (config.advertise() == null && config.listen().resolve().getAddress().isAnyLocalAddress()) {
      throw new ConfigException(
          "a node that listens on "
              + config.listen().host()
              + " cannot tell the cluster where it is.\n"
              + "Set \"advertise\" to the name or address by which other machines reach it.");
    }
    if (config.snapshotFile() != null) {
      throw new ConfigException(
          "a node of a cluster takes no periodic snapshots: its shards may have moved by the time it loads one.\n"
              + "Remove that setting, and run `haechi snapshot` on a timer. It covers the cluster.");
    }
  }

  @Override
  public OptionalLong seed() {
    boolean used =
        Files.exists(given.dirFor(given.listen().port()).resolve(FolderLayout.KEYSPACES));
    return used
        ? OptionalLong.empty()
        : OptionalLong.of(Enrolment.findOrFound(zooKeeper, given).seed());
  }

  @Override
  public NodeConfig prepare(NodeConfig config, NodeFolder folder) {
    enrolment = Enrolment.load(zooKeeper, config, new ClusterFiles(folder.path()));
    boolean namesTenants = !given.tenants().equals(NodeConfig.defaults().tenants());
    if (namesTenants
        && !Set.copyOf(given.tenants()).equals(Set.copyOf(enrolment.roster().tenants()))) {
      LOG.log(
          Level.WARNING,
          "the cluster's tenants differ from those in this node's file, and stand. Change them with `haechi tenant`.");
    }
    return config.withTenants(enrolment.roster().tenants());
  }

  @Override
  public void start(Node node) {
    membership = new Membership(node, zooKeeper, requireNonNull(enrolment));
    membership.start(zooKeeper.await(BRIEF_WAIT));
  }

  Membership membership() {
    return requireNonNull(membership);
  }

  @Override
  public void close() {
    try {
      if (membership != null) {
        membership.close();
      }
    } finally {
      zooKeeper.close();
    }
  }
}
