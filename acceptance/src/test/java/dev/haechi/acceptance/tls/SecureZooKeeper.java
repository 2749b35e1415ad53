package dev.haechi.acceptance.tls;

import java.io.File;
import java.io.OutputStream;
import java.net.InetSocketAddress;
import org.apache.zookeeper.server.ServerCnxnFactory;
import org.apache.zookeeper.server.ZooKeeperServer;
import org.apache.zookeeper.server.quorum.QuorumPeerConfig;

/**
 * A ZooKeeper with only a secure port, which wants a certificate of each client. Its arguments are
 * a folder, a PEM file with its key and certificate, and one with the authority that it trusts.
 */
final class SecureZooKeeper {
  private SecureZooKeeper() {}

  public static void main(String[] args) throws Exception {
    System.setProperty(
        "zookeeper.serverCnxnFactory", "org.apache.zookeeper.server.NettyServerCnxnFactory");
    System.setProperty("zookeeper.preAllocSize", "256");
    QuorumPeerConfig.configureSSLAuth();
    System.setProperty("zookeeper.ssl.keyStore.location", args[1]);
    System.setProperty("zookeeper.ssl.trustStore.location", args[2]);
    ServerCnxnFactory connections = ServerCnxnFactory.createFactory();
    connections.configure(new InetSocketAddress(TlsFolder.LOOPBACK, 0), 64, -1, true);
    connections.startup(new ZooKeeperServer(new File(args[0]), new File(args[0]), 500));
    System.out.println("port " + connections.getLocalPort());
    System.in.transferTo(OutputStream.nullOutputStream());
    connections.shutdown();
  }
}
