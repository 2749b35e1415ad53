package dev.haechi.server.snapshot;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.haechi.config.ConfigException;
import dev.haechi.config.NodeConfig;
import dev.haechi.config.TenantConfig;
import dev.haechi.server.NodeException;
import dev.haechi.server.admin.TenantBook;
import dev.haechi.server.keyspaces.KeyspaceWalk;
import dev.haechi.server.node.Node;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class SnapshotFormatTest {
  private static final long YEAR_2100_MS = 4_102_444_800_000L;

  @TempDir Path dir;

  @Test
  void versionOneIsRestored() throws IOException {
    Path file = Files.write(dir.resolve("file"), fixture());
    Contents contents =
        Restore.into(dir.resolve("node"), file, Restore.check(file, (d, t) -> {}), (d, t) -> {});
    assertThat(contents.keys()).isEqualTo(4);
    assertThat(contents.leftOut()).isEqualTo(Map.of("broken", "it is damaged"));

    NodeConfig config =
        NodeConfig.defaults().withListen("127.0.0.1:0").withDir(dir.resolve("node"));
    try (Node node = Node.start(config)) {
      assertThat(node.tenants().list())
          .containsExactly(TenantConfig.named("gold").withReservation(100));
      assertThat(node.stores().names()).containsExactly("gold");
      List<String> records = new ArrayList<>();
      new NodeRecords(node.stores(), node.monitor())
          .forEach(
              "gold",
              (key, value, expiry) ->
                  records.add(
                      new String(key, UTF_8) + "=" + new String(value, UTF_8) + "@" + expiry));
      assertThat(records)
          .containsExactlyInAnyOrder("greeting=hello@0", "empty=@0", "later=x@" + YEAR_2100_MS);
    }
  }

  @Test
  void versionOneIsWrittenByteForByte() throws IOException {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    TenantBook tenants = TenantBook.of(List.of(TenantConfig.named("gold").withReservation(100)));
    SnapshotWriter.writeStart(
        out, new SnapshotHead(0x0123456789ABCDEFL, 1_700_000_000_000L, 100, tenants));
    SnapshotSource source =
        new SnapshotSource() {
          @Override
          public List<String> keyspaces() {
            return List.of("broken", "gold");
          }

          @Override
          public void forEach(String keyspace, KeyspaceWalk.Sink sink) throws IOException {
            sink.accept(bytes("greeting"), bytes("hello"), 0);
            if (keyspace.equals("broken")) {
              throw new NodeException("it is damaged");
            }
            sink.accept(bytes("empty"), bytes(""), 0);
            sink.accept(bytes("later"), bytes("x"), YEAR_2100_MS);
            sink.accept(bytes("expired"), bytes("y"), 1);
          }
        };
    SnapshotWriter writer = new SnapshotWriter(out);
    for (String keyspace : source.keyspaces()) {
      writer.copy(keyspace, source);
    }
    writer.end();
    assertThat(out.toByteArray()).isEqualTo(fixture());
  }

  @Test
  void aFileCutAtAnyByteIsTruncated() throws IOException {
    byte[] sound = fixture();
    for (int length = 0; length < sound.length; length++) {
      assertRefused(
          Arrays.copyOf(sound, length), "is truncated: it ends after " + length + " bytes");
    }
  }

  @Test
  void everyFlippedBitIsRefusedWithItsCause() throws IOException {
    byte[] sound = fixture();
    for (int bit = 0; bit < 8 * sound.length; bit++) {
      byte[] changed = sound.clone();
      int at = bit / 8;
      changed[at] ^= (byte) (1 << bit % 8);
      assertRefused(
          changed,
          at < 16 ? "not a Haechi snapshot" : at < 20 ? "format version" : "is damaged at byte");
    }
  }

  @Test
  void aLostFrameOrAnAddedByteIsRefused() throws IOException {
    byte[] sound = fixture();
    assertRefused(Arrays.copyOf(sound, sound.length + 1), "more follows its end");

    int end = sound.length - Frame.HEAD_BYTES;
    int lastRecords = new String(sound, StandardCharsets.ISO_8859_1).lastIndexOf("gold") + 4;
    ByteBuffer shorter = ByteBuffer.allocate(lastRecords + Frame.HEAD_BYTES);
    shorter.put(sound, 0, lastRecords).put(sound, end, Frame.HEAD_BYTES);
    assertRefused(shorter.array(), "damaged at byte " + lastRecords);
  }

  private static void assertRefused(byte[] file, String cause) {
    assertThatThrownBy(
            () -> new SnapshotReader(new ByteArrayInputStream(file), "file", bytes -> {}).verify())
        .isInstanceOf(ConfigException.class)
        .hasMessageContaining(cause);
  }

  private static byte[] bytes(String text) {
    return text.getBytes(UTF_8);
  }

  private static byte[] fixture() throws IOException {
    try (InputStream in = SnapshotFormatTest.class.getResourceAsStream("version-1.snapshot")) {
      return in.readAllBytes();
    }
  }
}
