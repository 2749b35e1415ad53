package dev.haechi.server.snapshot;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.sun.management.ThreadMXBean;
import dev.haechi.client.HaechiClient;
import dev.haechi.config.HttpSetting;
import dev.haechi.config.NodeConfig;
import dev.haechi.server.node.Node;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A snapshot's garbage would pause every tenant's calls over tcp, and the monitor. */
class SnapshotGarbageTest {
  private static final int RECORDS = 4000;
  private static final int BYTES = RECORDS * 4096;
  private static final ThreadMXBean THREADS = (ThreadMXBean) ManagementFactory.getThreadMXBean();

  @Test
  void noValueIsCopiedToANewArray(@TempDir Path dir) throws IOException {
    NodeConfig config = NodeConfig.parse("").withDir(dir).withHttp(HttpSetting.OFF);
    try (Node node = Node.start(config.withListen("127.0.0.1:0"));
        HaechiClient kv =
            HaechiClient.connect("haechi://127.0.0.1:" + node.port() + "?timeout=60s")) {
      for (int i = 0; i < RECORDS; i++) {
        kv.put(("key" + i).getBytes(UTF_8), new byte[BYTES / RECORDS + i % 100]);
      }
      ByteArrayOutputStream out = new ByteArrayOutputStream(2 * BYTES);
      SnapshotWriter writer = new SnapshotWriter(out);
      NodeRecords records = new NodeRecords(node.stores(), node.monitor());
      long before = THREADS.getCurrentThreadAllocatedBytes();
      assertThat(writer.copy("default", records)).isEmpty();
      writer.end();
      assertThat(THREADS.getCurrentThreadAllocatedBytes() - before).isLessThan(BYTES / 2);
      assertThat(out.size()).isGreaterThan(BYTES);
    }
  }
}
