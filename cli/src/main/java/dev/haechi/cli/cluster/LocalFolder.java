package dev.haechi.cli.cluster;

import dev.haechi.cli.CommandException;
import dev.haechi.cli.ExitStatus;
import dev.haechi.server.folder.PrivateFiles;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Path;

/** The folder of {@code cluster local}, locked, since two ZooKeepers would ruin one set of logs. */
final class LocalFolder implements AutoCloseable {
  private final Path path;
  private final FileChannel lock;

  LocalFolder(Path path) throws IOException {
    this.path = path;
    PrivateFiles.createFolder(zooKeeper());
    lock = PrivateFiles.open(zooKeeper().resolve("lock"));
    if (lock.tryLock() == null) {
      lock.close();
      throw new CommandException(
          ExitStatus.REFUSED,
          path
              + " is in use by another cluster.\nStop that one, or choose another folder with --dir.");
    }
  }

  Path zooKeeper() {
    return path.resolve("zookeeper");
  }

  Path node(int number) {
    return path.resolve("node" + number);
  }

  @Override
  public void close() throws IOException {
    lock.close();
  }
}
