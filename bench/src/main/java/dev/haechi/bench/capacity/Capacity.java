package dev.haechi.bench.capacity;

import dev.haechi.client.HaechiClient;
import dev.haechi.embedded.EmbeddedNode;
import dev.haechi.server.folder.PrivateFiles;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Stream;

/**
 * Loads an empty node with N keys, and another with ten times as many; then deletes them all and
 * stores as many bytes in large values. Memory is the size of every file in the node's folder.
 * Arguments: N (2,000,000), and where to make the folder (/dev/shm).
 */
public final class Capacity {
  private static final int KEY_BYTES = 16;
  private static final int RECORD_BYTES = 200;
  private static final int LARGE_VALUE_BYTES = 10_000;

  private record Run(double loadSeconds, double bytesPerByte, double refillGrowth) {}

  private Capacity() {}

  public static void main(String[] args) throws IOException {
    int keys = args.length > 0 ? Integer.parseInt(args[0]) : 2_000_000;
    Path parent = Path.of(args.length > 1 ? args[1] : "/dev/shm");
    // The first run only warms the compiler, which would otherwise flatter the ratio.
    run(parent, keys / 2);
    Run small = print(keys, run(parent, keys));
    Run large = print(10 * keys, run(parent, 10 * keys));
    System.out.printf(
        "ten times the keys took %.1f times as long%n", large.loadSeconds / small.loadSeconds);
  }

  private static Run print(int keys, Run run) {
    System.out.printf(
        "%,11d keys: loaded in %.2f s, %.2f bytes for each stored byte, refill grew it by %.1f%%%n",
        keys, run.loadSeconds, run.bytesPerByte, 100 * run.refillGrowth);
    return run;
  }

  private static Run run(Path parent, int keys) throws IOException {
    Path dir = Files.createTempDirectory(parent, "haechi-capacity-");
    try (EmbeddedNode node = EmbeddedNode.start("qos = 'off'\ndir = '" + dir + "'");
        HaechiClient kv = HaechiClient.connect(node.url() + "?transport=shm")) {
      ByteBuffer key = ByteBuffer.allocate(KEY_BYTES);
      byte[] value = new byte[RECORD_BYTES - KEY_BYTES];
      long startNs = System.nanoTime();
      for (int i = 0; i < keys; i++) {
        kv.put(key.putLong(0, i).array(), value);
      }
      double seconds = (System.nanoTime() - startNs) / 1e9;
      long loaded = bytesIn(dir);
      for (int i = 0; i < keys; i++) {
        if (!kv.delete(key.putLong(0, i).array())) {
          throw new IllegalStateException("key " + i + " was lost");
        }
      }
      long stored = (long) keys * RECORD_BYTES;
      byte[] large = new byte[LARGE_VALUE_BYTES];
      for (long i = 0; i < stored / LARGE_VALUE_BYTES; i++) {
        kv.put(key.putLong(0, ~i).array(), large);
      }
      return new Run(seconds, (double) loaded / stored, (double) bytesIn(dir) / loaded - 1);
    } finally {
      PrivateFiles.deleteTree(dir);
    }
  }

  private static long bytesIn(Path dir) throws IOException {
    try (Stream<Path> paths = Files.walk(dir)) {
      return paths.mapToLong(path -> path.toFile().length()).sum();
    }
  }
}
