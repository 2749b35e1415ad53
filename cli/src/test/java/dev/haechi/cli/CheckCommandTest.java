package dev.haechi.cli;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import dev.haechi.client.HaechiClient;
import dev.haechi.embedded.EmbeddedNode;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class CheckCommandTest {
  @TempDir Path dir;

  @BeforeEach
  void fill() {
    try (EmbeddedNode node = start()) {
      for (String tenant : List.of("a", "b")) {
        try (HaechiClient kv = HaechiClient.connect(node.url(tenant))) {
          kv.put("key", "the value of " + tenant);
        }
      }
    }
  }

  @Test
  void aSoundFolderPassesUntouched() throws IOException {
    Map<Path, Integer> before = contents();
    Invocation check = check();
    assertThat(check.status()).as(check.err()).isZero();
    assertThat(check.out()).contains("\"a\" is sound: 1 keys", "\"b\" is sound", " 0 leaked");
    assertThat(contents()).isEqualTo(before);
  }

  @Test
  void oneChangedByteOfAValueIsFound() throws IOException {
    Path segment = fileWith("the value of a");
    Files.writeString(
        segment, Files.readString(segment, ISO_8859_1).replace("value of", "valve of"), ISO_8859_1);
    Invocation check = check();
    assertThat(check.status()).isEqualTo(ExitStatus.FAILED.code());
    assertThat(check.out()).contains("\"a\" is DAMAGED", "checksum", "\"b\" is sound");
    assertThat(check.err()).contains("1 of 2 keyspaces");
  }

  @Test
  void aSegmentThatIsCutShortOrGoneIsFound() throws IOException {
    Files.write(fileWith("the value of a"), new byte[100]);
    Files.delete(fileWith("the value of b"));
    assertThat(check().out()).contains("\"a\" is DAMAGED", "\"b\" is DAMAGED");
  }

  @Test
  void aFolderInUseByANodeOrByItsClientIsRefused() {
    EmbeddedNode node = start();
    try (node;
        HaechiClient kv = HaechiClient.connect(node.url("a") + "?transport=shm")) {
      assertThat(check().err()).contains("in use by a running node");
      node.close();
      assertThat(kv.get("key")).isNotNull();
      assertThat(check().err()).contains("in use by a client");
    }
  }

  @Test
  void anotherFolderIsAWrongArgument() {
    Invocation check = Invocation.of("check", dir.resolve("run").toString());
    assertThat(check.status()).isEqualTo(ExitStatus.WRONG_INPUT.code());
    assertThat(check.err()).contains("not the folder of a node");
  }

  private EmbeddedNode start() {
    return EmbeddedNode.start("dir = '" + dir + "'\nqos = 'off'\n[tenants.a]\n[tenants.b]");
  }

  private Invocation check() {
    return Invocation.of("check", dir.toString());
  }

  private Path fileWith(String text) throws IOException {
    for (Path file : contents().keySet()) {
      if (Files.readString(file, ISO_8859_1).contains(text)) {
        return file;
      }
    }
    throw new AssertionError("no file holds " + text);
  }

  private Map<Path, Integer> contents() throws IOException {
    Map<Path, Integer> hashes = new TreeMap<>();
    try (Stream<Path> paths = Files.walk(dir)) {
      for (Path file : paths.filter(Files::isRegularFile).toList()) {
        hashes.put(file, Arrays.hashCode(Files.readAllBytes(file)));
      }
    }
    return hashes;
  }
}
