package dev.haechi.cluster.zookeeper;

import dev.haechi.cluster.topology.ClusterException;
import dev.haechi.config.TlsFiles;
import dev.haechi.config.ZooKeeperAccess;
import dev.haechi.server.NodeException;
import java.time.Duration;
import java.util.concurrent.Callable;
import java.util.concurrent.TimeUnit;
import org.apache.curator.framework.CuratorFramework;
import org.apache.curator.framework.CuratorFrameworkFactory;
import org.apache.curator.retry.RetryNTimes;
import org.apache.zookeeper.KeeperException;
import org.jspecify.annotations.Nullable;

/** A connection to ZooKeeper that comes back by itself, and whose failures are for people. */
public final class ZooKeeperConnection implements AutoCloseable {
  /** How long a dead node still counts as live, and a dead controller keeps its place. */
  private static final int SESSION_TIMEOUT_MS = 4000;

  private static final int CONNECT_TIMEOUT_MS = 3000;
  private static final String DEFAULT_ROOT = "/haechi";

  final CuratorFramework curator;
  private final String servers;
  private final String root;
  private final @Nullable ZooKeeperTls tls;
  private final @Nullable ZooKeeperAcl acl;

  /** In plain text, and as anybody. */
  public ZooKeeperConnection(String address) {
    this(address, ZooKeeperAccess.OPEN, null);
  }

  /**
   * Starts connecting to {@code HOST:PORT[,HOST:PORT...][/PATH]}, and does not wait.
   *
   * @param own the node's certificate, which it shows to a ZooKeeper that asks for one
   */
  public ZooKeeperConnection(String address, ZooKeeperAccess access, @Nullable TlsFiles own) {
    int slash = address.indexOf('/');
    servers = slash < 0 ? address : address.substring(0, slash);
    // Not as a chroot, which somebody would have to create first.
    String path = slash < 0 ? "" : address.substring(slash).replaceFirst("/+$", "");
    root = path.isEmpty() ? DEFAULT_ROOT : path;
    CuratorFrameworkFactory.Builder builder = CuratorFrameworkFactory.builder();
    tls = access.tls() ? new ZooKeeperTls(access, own) : null;
    if (tls != null) {
      builder.zookeeperFactory(tls::connect);
    }
    acl = access.secret() == null ? null : new ZooKeeperAcl(root, access.user(), access.secret());
    if (acl != null) {
      builder.authorization(ZooKeeperAcl.SCHEME, acl.credentials()).aclProvider(acl);
    }
    curator =
        builder
            .connectString(servers)
            .sessionTimeoutMs(SESSION_TIMEOUT_MS)
            .connectionTimeoutMs(CONNECT_TIMEOUT_MS)
            // A blind retry of a write that got through would look like somebody else's change.
            .retryPolicy(new RetryNTimes(0, 0))
            .ensembleTracker(false)
            .defaultData(new byte[0])
            .build();
    curator.start();
  }

  /** Waits for the connection, and says whether it came. */
  public boolean await(Duration timeout) {
    try {
      return curator.blockUntilConnected((int) timeout.toMillis(), TimeUnit.MILLISECONDS);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      return false;
    }
  }

  public boolean connected() {
    return curator.getZookeeperClient().isConnected();
  }

  String path(String name) {
    return root + "/" + name;
  }

  long sessionId() throws Exception {
    return curator.getZookeeperClient().getZooKeeper().getSessionId();
  }

  /** Runs an operation whose reads see every write that was stored before this call. */
  <T> T call(Callable<T> operation) {
    if (!connected()) {
      throw new ClusterException(
          tls != null
              ? "no TLS with ZooKeeper at %s: %s".formatted(servers, tls.fault())
              : "ZooKeeper at %s cannot be reached.\nStart it, or correct the setting \"zookeeper\". Its secure port needs zookeeper_tls = true."
                  .formatted(servers));
    }
    try {
      if (acl != null) {
        acl.coverOnce(curator);
      }
      // A server of an ensemble may lag. It answers a session in order, so this needs no waiting
      // for.
      curator.getZookeeperClient().getZooKeeper().sync(root, (code, path, context) -> {}, null);
      return operation.call();
    } catch (NodeException e) {
      throw e;
    } catch (KeeperException.NoNodeException e) {
      throw new ClusterException(
          "ZooKeeper at %s has no cluster under %s.\nRestore its data, or correct the setting \"zookeeper\"."
              .formatted(servers, root),
          e);
    } catch (KeeperException.NoAuthException e) {
      throw new ClusterException(
          "ZooKeeper at %s denies this node access to %s.\nSet zookeeper_user and zookeeper_secret as on the cluster's other nodes."
              .formatted(servers, root),
          e);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new ClusterException("the node is stopping.\nUse another node.", e);
    } catch (RuntimeException e) {
      throw e;
    } catch (Exception e) {
      throw new ClusterException(
          "ZooKeeper at %s failed: %s.\nA change may have been stored. Look before you try again."
              .formatted(servers, e.getMessage()),
          e);
    }
  }

  @Override
  public void close() {
    curator.close();
  }
}
