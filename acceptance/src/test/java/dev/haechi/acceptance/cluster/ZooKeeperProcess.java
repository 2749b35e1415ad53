package dev.haechi.acceptance.cluster;

import dev.haechi.cluster.zookeeper.LoopbackZooKeeper;
import java.io.OutputStream;
import java.nio.file.Path;

/** A ZooKeeper that a test can kill. Its arguments are a folder and a port. */
final class ZooKeeperProcess {
  private ZooKeeperProcess() {}

  public static void main(String[] args) throws Exception {
    try (var server = new LoopbackZooKeeper(Path.of(args[0]), Integer.parseInt(args[1]))) {
      System.out.println("port " + server.port());
      System.in.transferTo(OutputStream.nullOutputStream());
    }
  }
}
