package dev.haechi.bench.process;

import dev.haechi.server.folder.PrivateFiles;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;

/** A private folder in memory and the processes that use it. Both go on close, and on Ctrl-C. */
public final class Site implements AutoCloseable {
  private static final Path SHARED_MEMORY = Path.of("/dev/shm");

  private final Path folder;
  private final Deque<Child> children = new ArrayDeque<>();
  private final Thread hook = new Thread(this::clear);
  private boolean cleared;

  public Site() {
    try {
      folder =
          Files.isWritable(SHARED_MEMORY)
              ? Files.createTempDirectory(SHARED_MEMORY, "haechi-bench-")
              : Files.createTempDirectory("haechi-bench-");
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    Runtime.getRuntime().addShutdownHook(hook);
  }

  public Path folder() {
    return folder;
  }

  public synchronized Child start(String name, List<String> command) {
    if (cleared) {
      throw new IllegalStateException("the run was stopped.");
    }
    try {
      Child child = new Child(name, command, folder.resolve(children.size() + ".log"));
      children.push(child);
      return child;
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  @Override
  public void close() {
    if (clear()) {
      Runtime.getRuntime().removeShutdownHook(hook);
    }
  }

  private synchronized boolean clear() {
    if (cleared) {
      return false;
    }
    cleared = true;
    children.forEach(Child::close);
    PrivateFiles.deleteTree(folder);
    return true;
  }
}
