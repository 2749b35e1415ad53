package dev.haechi.server.node;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.haechi.client.HaechiClient;
import dev.haechi.embedded.EmbeddedNode;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import java.util.zip.ZipEntry;
import java.util.zip.ZipInputStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * A folder of format version 1, left by kill -9 of its node and of a client. The fixture is never
 * made again: every release must open it whole.
 */
class StoredFolderTest {
  @TempDir private Path dir;

  @Test
  void opensWholeAndTakesWrites() throws IOException {
    unzip("folder-v1.zip");
    Map<String, String> expected = new HashMap<>();
    for (int i = 0; i < 3000; i++) {
      if (i % 10 != 0) {
        expected.put("key" + i, "value" + i);
      }
    }
    expected.put("empty", "");
    expected.put("large", "x".repeat(200_000));
    expected.put("expires in 900 years", "soon");
    try (EmbeddedNode node =
            EmbeddedNode.start("dir = '" + dir + "'\n[tenants.default]\n[tenants.'größe']");
        HaechiClient kv = HaechiClient.connect(node.url() + "?timeout=60s");
        HaechiClient other = HaechiClient.connect(node.url("größe") + "?timeout=60s")) {
      Map<String, String> found = new HashMap<>();
      kv.forEach((key, value) -> found.put(new String(key, UTF_8), new String(value, UTF_8)));
      assertThat(found).isEqualTo(expected);
      assertThat(kv.get("expired")).isNull();
      assertThat(other.get("key1")).isEqualTo("other");
      assertThat(kv.compareAndSet("key10", null, "back")).isTrue();
      assertThat(kv.compareAndSet("key1", "value1", "new")).isTrue();
    }
  }

  private void unzip(String name) throws IOException {
    try (ZipInputStream zip = new ZipInputStream(getClass().getResourceAsStream(name))) {
      for (ZipEntry entry = zip.getNextEntry(); entry != null; entry = zip.getNextEntry()) {
        Path file = dir.resolve(entry.getName());
        Files.createDirectories(entry.isDirectory() ? file : file.getParent());
        if (!entry.isDirectory()) {
          Files.copy(zip, file);
        }
      }
    }
  }
}
