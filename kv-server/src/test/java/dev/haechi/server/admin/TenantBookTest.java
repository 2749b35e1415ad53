package dev.haechi.server.admin;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.haechi.config.ConfigException;
import dev.haechi.config.NodeConfig;
import dev.haechi.config.Secret;
import dev.haechi.config.TenantConfig;
import dev.haechi.config.WhenFull;
import dev.haechi.server.NodeException;
import dev.haechi.server.node.Node;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** How changes by command meet an edited configuration file, and how they are stored. */
class TenantBookTest {
  private static final TenantConfig GOLD = TenantConfig.named("gold").withReservation(100);
  private static final TenantConfig WEB = TenantConfig.named("web");
  private static final TenantConfig BATCH = TenantConfig.named("batch").withLimit(5);
  private static final TenantBook STARTED = TenantBook.of(List.of(GOLD, WEB));

  @Test
  void commandsStandWhileTheFileIsUnchanged() {
    List<TenantConfig> live = List.of(GOLD.withLimit(500), BATCH);
    TenantBook book = STARTED.withCurrent(live).meet(List.of(GOLD, WEB));
    assertThat(book.current()).isEqualTo(live);
    assertThat(book.departures()).containsExactly("batch", "gold", "web");
  }

  @Test
  void anEditWinsForTheSettingThatItTouchesAndOnlyOnce() {
    List<TenantConfig> edited = List.of(GOLD.withReservation(300), WEB);
    TenantBook book =
        STARTED.withCurrent(List.of(GOLD.withReservation(200).withLimit(500), WEB)).meet(edited);
    assertThat(book.current()).containsExactly(GOLD.withReservation(300).withLimit(500), WEB);
    assertThat(book.withCurrent(List.of(GOLD, WEB)).meet(edited).current()).contains(GOLD);
  }

  @Test
  void ratesThatContradictEachOtherBothComeFromTheFile() {
    TenantConfig edited = GOLD.withReservation(900);
    assertThat(STARTED.withCurrent(List.of(GOLD.withLimit(500))).meet(List.of(edited)).current())
        .containsExactly(edited);
  }

  @Test
  void aTableThatIsNewOrGoneDecidesTheWholeTenant() {
    TenantBook book = STARTED.withCurrent(List.of(GOLD.withLimit(500), WEB, BATCH));
    TenantConfig written = TenantConfig.named("batch").withWeight(2);
    assertThat(book.meet(List.of(WEB, written)).current()).containsExactly(WEB, written);
  }

  @Test
  void aRemovedTenantReturnsWhenItsTableIsEdited() {
    assertThat(STARTED.withCurrent(List.of(GOLD)).meet(List.of(GOLD, WEB.withWeight(3))).current())
        .containsExactly(GOLD, WEB.withWeight(3));
  }

  @Test
  void whenNoTenantWouldBeLeftTheFilesAreUsed() {
    assertThat(STARTED.withCurrent(List.of(GOLD)).meet(List.of(WEB)).current())
        .containsExactly(WEB);
  }

  @Test
  void restoredTenantsStayThoughTheFileDoesNotNameThem() {
    List<TenantConfig> none = NodeConfig.defaults().tenants();
    assertThat(STARTED.asRestored().meet(none).meet(none).current()).containsExactly(GOLD, WEB);
    assertThat(STARTED.asRestored().meet(List.of(BATCH)).current())
        .containsExactly(GOLD, WEB, BATCH);
  }

  @Test
  void versionOneIsReadAndWrittenByteForByte() throws IOException {
    TenantConfig odd =
        TenantConfig.named("해치 <b>")
            .withLimit(90_000)
            .withWeight(0.5)
            .withMemory(1L << 30)
            .withWhenFull(WhenFull.EVICT)
            .withKeyspace("../shared")
            .withSecret(new Secret("tab\tand\nline"));
    TenantBook book = new TenantBook(List.of(GOLD), List.of(GOLD, odd), false);
    assertThat(TenantFile.decode(fixture(), "fixture")).isEqualTo(book);
    assertThat(TenantFile.encode(book)).isEqualTo(fixture());
  }

  @Test
  void aFileThatIsCutOrChangedAnywhereIsRefused() throws IOException {
    byte[] sound = fixture();
    for (int at = 0; at < sound.length; at++) {
      byte[] changed = sound.clone();
      changed[at] ^= 4;
      for (byte[] bad : List.of(changed, Arrays.copyOf(sound, at))) {
        assertThatThrownBy(() -> TenantFile.decode(bad, "tenants"), "byte %d", at)
            .isInstanceOf(ConfigException.class)
            .hasMessageNotContaining("dGFi");
      }
    }
  }

  @Test
  void aNodeRefusesANewerFileAndLeavesIt(@TempDir Path dir) throws IOException {
    NodeConfig config = NodeConfig.defaults().withListen("127.0.0.1:0").withDir(dir);
    Node.start(config).close();
    Files.writeString(TenantFile.in(dir), "haechi-tenants 3\nsomething new\n");
    assertThatThrownBy(() -> Node.start(config)).hasMessageContaining("format version 3");
    assertThat(TenantFile.in(dir)).hasContent("haechi-tenants 3\nsomething new\n");
  }

  @Test
  void onlyATenantWithALaterKeyMakesVersionTwoAndAnUnknownKeyIsNeverDropped() {
    TenantConfig plain = TenantConfig.named("gold").withReservation(10);
    TenantBook book = TenantBook.of(List.of(plain.withLatencyNs(OptionalLong.of(1_500_001))));

    assertThat(TenantFile.encode(TenantBook.of(List.of(plain))))
        .asString(UTF_8)
        .startsWith("haechi-tenants 1\n");
    assertThat(TenantFile.encode(book))
        .asString(UTF_8)
        .startsWith("haechi-tenants 2\n")
        .contains("\tgold\t\tlatency=1500001ns\n");
    assertThat(TenantFile.decode(TenantFile.encode(book), "it")).isEqualTo(book);

    byte[] later =
        new CheckedText("haechi-tenants", 2, "")
            .encode(2, List.of("current\tgold\t0\t\t1.0\t\t\tgold\t\tcolour=red"));
    assertThatThrownBy(() -> TenantFile.decode(later, "it"))
        .hasMessageContaining("does not know the tenant key \"colour\"");
  }

  @Test
  void aLaterKeyOutlivesOtherChangesByCommandAndToTheFile() {
    TenantConfig inFile = TenantConfig.named("gold").withReservation(10);
    TenantConfig live =
        new TenantChange.Settings(
                null, null, null, null, null, null, null, Map.of("latency", "2ms"))
            .applyTo(inFile);
    TenantBook book = TenantBook.of(List.of(inFile)).withCurrent(List.of(live));

    assertThat(live.latencyNs()).hasValue(2_000_000);
    assertThat(TenantChange.Settings.UNCHANGED.applyTo(live)).isEqualTo(live);
    assertThat(book.meet(List.of(inFile.withWeight(3))).current())
        .containsExactly(live.withWeight(3));
    assertThat(book.meet(List.of(inFile.withReservation(0))).current())
        .containsExactly(inFile.withReservation(0));
  }

  @Test
  void anEnvelopeHidesItsContentAndOpensOnlyWithItsSecret() {
    byte[] envelope = Envelope.wrap("hunter2".getBytes(UTF_8), new Secret("a"));
    assertThat(new String(envelope, UTF_8)).doesNotContain("hunter2");
    assertThat(Envelope.unwrap(envelope, new Secret("a"))).asString(UTF_8).isEqualTo("hunter2");
    assertThatThrownBy(() -> Envelope.unwrap(envelope, new Secret("b")))
        .hasMessageContaining("admin_secret");
    assertThatThrownBy(() -> Envelope.unwrap(new byte[0], null)).isInstanceOf(NodeException.class);
  }

  @Test
  void aNodeOutsideAClusterRefusesToLeaveItsTenantsToOne(@TempDir Path dir) {
    NodeConfig config = NodeConfig.defaults().withListen("127.0.0.1:0").withDir(dir);
    assertThatThrownBy(() -> Node.start(config.withZookeeper("127.0.0.1:1")))
        .hasMessageContaining("cannot join a cluster");
  }

  private static byte[] fixture() throws IOException {
    try (InputStream in = TenantBookTest.class.getResourceAsStream("version-1.tenants")) {
      return in.readAllBytes();
    }
  }
}
