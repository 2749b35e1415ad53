package dev.haechi.cluster.zookeeper;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.concurrent.TimeUnit;
import org.apache.curator.framework.CuratorFramework;
import org.apache.curator.framework.recipes.leader.LeaderLatch;
import org.apache.curator.framework.recipes.leader.Participant;
import org.apache.zookeeper.KeeperException;
import org.apache.zookeeper.data.Stat;
import org.jspecify.annotations.Nullable;

/** Every running node queues for the controller's place. The queue is also the list of the live. */
public final class Election implements AutoCloseable {
  /** How long a latch may take to make its entry, or to notice that it leads. */
  private static final long GRACE_NS = TimeUnit.SECONDS.toNanos(2);

  private final ZooKeeperConnection zooKeeper;
  private final String nodeId;
  private final String queue;
  private volatile LeaderLatch latch;
  private long soundNs;
  private boolean closed;

  public Election(ZooKeeperConnection zooKeeper, String nodeId) {
    this.zooKeeper = zooKeeper;
    this.nodeId = nodeId;
    this.queue = zooKeeper.path("live");
    this.latch = new LeaderLatch(zooKeeper.curator, queue, nodeId);
  }

  /**
   * Whether this node has to {@link #enter}, for the first time or again. One thread asks this from
   * time to time.
   *
   * <p>A latch does not keep its own entry alive. If it gives up a session that a restarted server
   * still knows, it finds that session's entry and keeps it, and never notices when that expires.
   */
  public boolean lacksEntry() {
    if (latch.getState() != LeaderLatch.State.STARTED) {
      return true;
    }
    Stat entry = entry();
    if (entry != null && entry.getEphemeralOwner() != zooKeeper.call(zooKeeper::sessionId)) {
      return true;
    }
    if (entry != null && leading() == (live().indexOf(nodeId) == 0)) {
      soundNs = System.nanoTime();
    }
    return System.nanoTime() - soundNs > GRACE_NS;
  }

  /** Joins the queue at its end, in place of any entry that this node had. */
  public synchronized void enter() {
    if (closed) {
      return;
    }
    leave();
    zooKeeper.call(
        () -> {
          deleteOwnEntries();
          LeaderLatch next = new LeaderLatch(zooKeeper.curator, queue, nodeId);
          next.start();
          latch = next;
          return next;
        });
    soundNs = System.nanoTime();
  }

  /** False from the moment that the connection is in doubt. */
  public boolean leading() {
    return latch.hasLeadership();
  }

  /** If this node leads, a number above those of the controllers before it in ZooKeeper's data. */
  public OptionalLong term() {
    Stat entry = leading() ? entry() : null;
    return entry == null ? OptionalLong.empty() : OptionalLong.of(entry.getCzxid());
  }

  /** The ids of the nodes that have a session, with the controller's first. */
  public List<String> live() {
    return zooKeeper.call(latch::getParticipants).stream()
        .map(Participant::getId)
        .distinct()
        .toList();
  }

  @Override
  public synchronized void close() {
    closed = true;
    leave();
  }

  private @Nullable Stat entry() {
    String path = latch.getOurPath();
    return path == null
        ? null
        : zooKeeper
            .call(() -> Optional.ofNullable(zooKeeper.curator.checkExists().forPath(path)))
            .orElse(null);
  }

  private void deleteOwnEntries() throws Exception {
    CuratorFramework curator = zooKeeper.curator;
    List<String> names =
        curator.checkExists().forPath(queue) == null
            ? List.of()
            : curator.getChildren().forPath(queue);
    for (String name : names) {
      try {
        if (nodeId.equals(
            new String(curator.getData().forPath(queue + "/" + name), StandardCharsets.UTF_8))) {
          curator.delete().forPath(queue + "/" + name);
        }
      } catch (KeeperException.NoNodeException ignored) {
        // It has just expired.
      }
    }
  }

  private void leave() {
    try {
      if (latch.getState() == LeaderLatch.State.STARTED) {
        latch.close();
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
