package dev.haechi.cluster.zookeeper;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.haechi.cluster.topology.ClusterException;
import dev.haechi.config.Secret;
import java.security.NoSuchAlgorithmException;
import java.util.Arrays;
import java.util.List;
import org.apache.curator.framework.CuratorFramework;
import org.apache.curator.framework.api.ACLProvider;
import org.apache.zookeeper.CreateMode;
import org.apache.zookeeper.KeeperException;
import org.apache.zookeeper.ZooDefs;
import org.apache.zookeeper.data.ACL;
import org.apache.zookeeper.data.Id;
import org.apache.zookeeper.server.auth.DigestAuthenticationProvider;

/** Keeps a cluster's znodes for those who know its password. Znodes above its root stay open. */
final class ZooKeeperAcl implements ACLProvider {
  static final String SCHEME = "digest";

  private final String root;
  private final String credentials;
  private final List<ACL> ours;
  private volatile boolean covered;

  ZooKeeperAcl(String root, String user, Secret secret) {
    this.root = root;
    credentials = user + ":" + secret.reveal();
    try {
      // Not the scheme "auth", which would also let in any certificate with this node's subject.
      Id id = new Id(SCHEME, DigestAuthenticationProvider.generateDigest(credentials));
      // ZooKeeper asks the list whether it contains null, which List.of does not allow.
      ours = Arrays.asList(new ACL(ZooDefs.Perms.ALL, id));
    } catch (NoSuchAlgorithmException e) {
      throw new IllegalStateException(e);
    }
  }

  byte[] credentials() {
    return credentials.getBytes(UTF_8);
  }

  @Override
  public List<ACL> getDefaultAcl() {
    return ours;
  }

  @Override
  public List<ACL> getAclForPath(String path) {
    return path.equals(root) || path.startsWith(root + "/") ? ours : ZooDefs.Ids.OPEN_ACL_UNSAFE;
  }

  /** Closes the znodes of a cluster that was founded without a password. */
  void coverOnce(CuratorFramework curator) throws Exception {
    if (!covered && curator.checkExists().forPath(root) != null && isOpen(curator, root)) {
      rehearse(curator);
      cover(curator, root);
    }
    covered = true;
  }

  /** A server with another digest algorithm would lock the cluster out of its own data. */
  private void rehearse(CuratorFramework curator) throws Exception {
    String trial =
        curator.create().withMode(CreateMode.EPHEMERAL_SEQUENTIAL).forPath(root + "/acl");
    try {
      curator.getData().forPath(trial);
    } catch (KeeperException.NoAuthException e) {
      throw new ClusterException(
          "ZooKeeper digests passwords in another way than this node.\nGive both the same -Dzookeeper.DigestAuthenticationProvider.digestAlg.",
          e);
    } finally {
      curator.delete().forPath(trial);
    }
  }

  /** Children first, so that a closed root means that all is done. */
  private void cover(CuratorFramework curator, String path) throws Exception {
    try {
      for (String child : curator.getChildren().forPath(path)) {
        cover(curator, path + "/" + child);
      }
      if (isOpen(curator, path)) {
        curator.setACL().withACL(ours).forPath(path);
      }
    } catch (KeeperException.NoNodeException ignored) {
      // Its session has just ended.
    }
  }

  /** An ACL that an operator has set stands. */
  private static boolean isOpen(CuratorFramework curator, String path) throws Exception {
    return curator.getACL().forPath(path).equals(ZooDefs.Ids.OPEN_ACL_UNSAFE);
  }
}
