package dev.haechi.cluster.zookeeper;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.List;
import java.util.OptionalLong;
import org.apache.curator.framework.recipes.leader.LeaderLatch;
import org.apache.curator.framework.recipes.leader.Participant;
import org.apache.zookeeper.data.Stat;

/** Every running node queues for the controller's place. The queue is also the list of the live. */
public final class Election implements AutoCloseable {
  private final ZooKeeperConnection zooKeeper;
  private final LeaderLatch latch;

  public Election(ZooKeeperConnection zooKeeper, String nodeId) {
    this.zooKeeper = zooKeeper;
    this.latch = new LeaderLatch(zooKeeper.curator, zooKeeper.path("live"), nodeId);
  }

  /** Joins the queue, once. After a lost session the latch joins again by itself. */
  public synchronized void enter() {
    if (latch.getState() == LeaderLatch.State.LATENT) {
      try {
        latch.start();
      } catch (Exception e) {
        throw new IllegalStateException("a new latch always starts", e);
      }
    }
  }

  /** False from the moment that the connection is in doubt. */
  public boolean leading() {
    return latch.hasLeadership();
  }

  /** If this node leads, a number above that of every controller before it. */
  public OptionalLong term() {
    String path = latch.getOurPath();
    if (path == null || !leading()) {
      return OptionalLong.empty();
    }
    return zooKeeper.call(
        () -> {
          Stat stat = zooKeeper.curator.checkExists().forPath(path);
          return stat == null ? OptionalLong.empty() : OptionalLong.of(stat.getCzxid());
        });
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
    try {
      if (latch.getState() == LeaderLatch.State.STARTED) {
        latch.close();
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
