package dev.haechi.cluster.zookeeper;

import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import org.apache.zookeeper.server.ServerCnxnFactory;
import org.apache.zookeeper.server.ZooKeeperServer;
import org.apache.zookeeper.server.persistence.FileTxnLog;

/** A real, standalone ZooKeeper server in this process: on loopback, and with no admin server. */
public final class LoopbackZooKeeper implements AutoCloseable {
  private static final int TICK_MS = 500;
  private static final int MAX_CONNECTIONS = 256;
  private static final long LOG_STEP_BYTES = 256 << 10;

  private final ZooKeeperServer server;
  private final ServerCnxnFactory connections;

  /** Starts on a folder that may hold an earlier run's data. Port 0 picks a free port. */
  public LoopbackZooKeeper(Path dir, int port) throws IOException, InterruptedException {
    // By default the log grows by 64 MB at a time, which is all of a container's /dev/shm.
    FileTxnLog.setPreallocSize(LOG_STEP_BYTES);
    server = new ZooKeeperServer(dir.toFile(), dir.toFile(), TICK_MS);
    connections =
        ServerCnxnFactory.createFactory(
            new InetSocketAddress(InetAddress.getByAddress(new byte[] {127, 0, 0, 1}), port),
            MAX_CONNECTIONS);
    connections.startup(server);
  }

  public int port() {
    return connections.getLocalPort();
  }

  /** The value of a node's {@code zookeeper} setting. */
  public String address() {
    return "127.0.0.1:" + port() + "/haechi";
  }

  @Override
  public void close() throws IOException {
    connections.shutdown();
    server.getTxnLogFactory().close();
  }
}
