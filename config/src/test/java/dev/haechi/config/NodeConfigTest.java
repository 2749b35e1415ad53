package dev.haechi.config;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.haechi.protocol.QosMode;
import java.io.IOException;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.OptionalLong;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class NodeConfigTest {
  private static final String CLEAN =
      """
      # Café
      period = "500ms"
      qos = "paper"
      [tenants.gold]
      reservation = 6000
      memory = "64MiB"
      """;

  @TempDir Path folder;

  @Test
  void anEmptyFileMeansTheDefaults() {
    NodeConfig config = NodeConfig.parse("");
    assertThat(config).isEqualTo(NodeConfig.defaults());
    assertThat(config.tenants()).containsExactly(TenantConfig.named("default"));
    assertThat(config.httpAddress()).contains(new HostPort("127.0.0.1", 7471));
    assertThat(config.withListen("0.0.0.0:0").httpAddress()).contains(new HostPort("127.0.0.1", 0));
    assertThat(config.withHttp(HttpSetting.OFF).httpAddress()).isEmpty();
    assertThat(config.dirFor(1)).isNotEqualTo(config.dirFor(2));
  }

  @Test
  void aLatencyTargetNeedsAReservationAndAUnit() {
    String gold = "[tenants.gold]\nlatency = ";
    assertThat(NodeConfig.parse(gold + "'2ms'\nreservation = 1").tenants().get(0).latencyNs())
        .hasValue(2_000_000);
    assertThat(NodeConfig.parse(gold + "'none'").tenants().get(0).latencyNs()).isEmpty();
    assertThat(catchThrowable(() -> NodeConfig.parse(gold + "'2ms'")))
        .hasMessageContainingAll("line 2", "no reservation");
    assertThat(catchThrowable(() -> NodeConfig.parse(gold + "2"))).hasMessageContaining("no unit");
    assertThat(catchThrowable(() -> NodeConfig.parse(gold + "'0s'")))
        .hasMessageContaining("Use 1us to 60s");
  }

  @Test
  void everyKeyReachesItsSetting() throws IOException {
    Files.writeString(folder.resolve("admin.txt"), "\uFEFFhunter2\r\n");
    Path file =
        Files.writeString(
            folder.resolve("node.toml"),
            """
            listen = "[::1]:9000"
            dir = "data"
            capacity = 1e5
            period = "2s"
            qos = "off"
            write_cost = 3
            admin_secret_file = "admin.txt"
            zookeeper = "zk1:2181,zk2:2181/haechi"
            http = "127.0.0.1:80"
            rdma = "auto"
            soft_roce = "eth0"
            allow_insecure = true
            advertise = "node1"
            snapshot_file = "/var/snap"
            snapshot_interval = "1h"
            [tenants."<b>金 #1.x</b>"]
            reservation = 10
            limit = 20
            weight = 0.5
            memory = "1GiB"
            when_full = "evict"
            keyspace = "shared"
            secret = 'hunter#3'
            """);
    TenantConfig tenant =
        TenantConfig.named("<b>金 #1.x</b>")
            .withReservation(10)
            .withLimit(20)
            .withWeight(0.5)
            .withMemory(1 << 30)
            .withWhenFull(WhenFull.EVICT)
            .withKeyspace("shared")
            .withSecret(new Secret("hunter#3"));
    NodeConfig expected =
        NodeConfig.defaults()
            .withListen(new HostPort("::1", 9000))
            .withDir(folder.resolve("data"))
            .withCapacity(100_000)
            .withPeriod(Duration.ofSeconds(2))
            .withQos(QosMode.OFF)
            .withWriteCost(3)
            .withAdminSecret(new Secret("hunter2"))
            .withZookeeper("zk1:2181,zk2:2181/haechi")
            .withHttp(HttpSetting.parse("127.0.0.1:80"))
            .withSoftRoce("eth0")
            .withAllowInsecure(true)
            .withAdvertise("node1")
            .withSnapshotFile(Path.of("/var/snap"))
            .withSnapshotInterval(Duration.ofHours(1))
            .withTenants(tenant);
    assertThat(NodeConfig.read(file)).isEqualTo(expected);
    assertThat(expected.toString()).doesNotContain("hunter");
  }

  @ParameterizedTest
  @CsvSource({
    "UTF-8,true",
    "UTF-16LE,true",
    "UTF-16BE,true",
    "UTF-16LE,false",
    "UTF-16BE,false",
    "UTF-32LE,true",
    "UTF-32BE,true",
    "windows-1252,false"
  })
  void theEncodingDoesNotMatter(String charset, boolean mark) throws IOException {
    String saved = (mark ? "\uFEFF" : "") + CLEAN.replace("\n", "\r\n");
    Path file = Files.writeString(folder.resolve("f"), saved, Charset.forName(charset));
    assertThat(NodeConfig.read(file)).isEqualTo(NodeConfig.parse(CLEAN));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "period = 500 ms # half\rqos = Paper\r[tenants.gold]\rreservation = 6e3\rmemory = 64 mb",
        "period\u00A0=\u00A0“0.5 s”\nqos='paper'\ntenants.gold = {reservation = 6k, memory = 64M}",
        "period=\"\"\"500ms\"\"\"\nqos=paper\n[tenants]\ngold.reservation=6,000\ngold.memory='64 MB'"
      })
  void looseSpellingsMeanTheSameAsCleanOnes(String text) {
    assertThat(NodeConfig.parse(text)).isEqualTo(NodeConfig.parse(CLEAN));
  }

  @Test
  void aLegacyCodePageInANameIsNotGuessedAt() throws IOException {
    Path file =
        Files.writeString(
            folder.resolve("f"), "\n[tenants.\"é\"]", Charset.forName("windows-1252"));
    assertThatThrownBy(() -> NodeConfig.read(file)).hasMessageContainingAll("line 2", "UTF-8");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
      ;[tenants.a];reservaton = 5 | 3 | nearest known key is "reservation"
      [tenant.a] | 1 | nearest known key is "tenants"
      [tenants.a];qos = "off" | 2 | move it above
      [tenants];limit = 5 | 2 | [tenants.NAME]
      [[tenants]] | 1 | must be a table
      [tenants.a];limit = 5;reservation = 6 | 3 | above its limit of 5
      [tenants.a];limit = 0 | 2 | "none"
      [tenants.a];reservation = 60.000 | 2 | ambiguous
      [tenants.a];weight = 0 | 2 | weight
      [tenants.a];memory = 64 | 2 | 1MiB
      ;[tenants.admin] | 2 | reserved
      [tenants."a\\tb"] | 1 | control character
      [tenants.my app] | 1 | quotes
      [tenants.a];memory = 1G;[tenants.b];keyspace = "a";memory = 2G | 5 | tenant "a" sets it
      [tenants.a];when_full = evict;[tenants.b];when_full = reject;keyspace = a | 4 | evict
      ;;qos = "off";# c;qos = "paper" | 5 | on line 3
      qos = "fast" | 1 | off, paper, adaptive
      qos = ["off"] | 1 | single value
      qos = | 1 | no value
      ;period = 1 | 2 | no unit
      ;period = 2h | 2 | 10ms to 60s
      listen = 7470 | 1 | HOST:PORT
      listen = "a:70000" | 1 | 65535
      rdma = off;soft_roce = eth0 | 2 | Remove one
      snapshot_interval = 1m | 1 | snapshot_file
      admin_secret = "a";admin_secret_file = "b" | 2 | Keep one
      admin_secret_file = "/no/such/file" | 1 | does not exist
      """)
  void aMistakeGetsItsLineAndItsCause(String text, int line, String cause) {
    assertThatThrownBy(() -> NodeConfig.parse(text.replace(';', '\n')))
        .isInstanceOf(ConfigException.class)
        .hasMessageContainingAll("line " + line + ":", cause);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "admin_secret = hunter2",
        "admin_secret = \"hunter2",
        "admin_secret = \"a\"hunter2",
        "admin_secret = \"\\hunter2\"",
        "admin_secret \"hunter2\"",
        "admin_secert = \"hunter2\"",
        "admin_secret = [\"hunter2\"]"
      })
  void noErrorShowsASecret(String text) {
    assertThatThrownBy(() -> NodeConfig.parse(text))
        .isInstanceOf(ConfigException.class)
        .hasMessageNotContaining("unter");
  }

  @Test
  void oneTenantMayStateTheSettingsOfASharedKeyspace() {
    NodeConfig config =
        NodeConfig.parse(
            "[tenants.a]\nwhen_full='evict'\n[tenants.b]\nkeyspace='a'\nmemory='1MiB'");
    assertThat(config.keyspaces().values())
        .containsExactly(
            new KeyspaceConfig("a", OptionalLong.of(1 << 20), WhenFull.EVICT, 0, 2, false, 1));
  }

  @Test
  void listeningBeyondLoopbackNeedsEverySecretOrExplicitWords() {
    NodeConfig open = NodeConfig.defaults().withListen("0.0.0.0:1");
    NodeConfig guarded = open.withTenants(TenantConfig.named("a").withSecret(new Secret("s")));
    assertThatThrownBy(open::checkExposure).hasMessageContaining("\"default\" has no secret");
    assertThatThrownBy(guarded::checkExposure).hasMessageContaining("no admin_secret");
    guarded.withAdminSecret(new Secret("t")).checkExposure();
    open.withAllowInsecure(true).checkExposure();
    NodeConfig.defaults().checkExposure();
  }

  @Test
  void theLimitsAreExact() throws IOException {
    assertThat(NodeConfig.parse(tenants(4096)).tenants()).hasSize(4096);
    assertThatThrownBy(() -> NodeConfig.parse(tenants(4097)))
        .hasMessageContainingAll("4,097", "4,096");
    Path file = Files.writeString(folder.resolve("f"), "#".repeat(4 << 20));
    assertThat(NodeConfig.read(file)).isEqualTo(NodeConfig.defaults());
    Files.writeString(file, "#".repeat((4 << 20) + 1));
    assertThatThrownBy(() -> NodeConfig.read(file)).hasMessageContainingAll("4,194,305", "4 MiB");
  }

  @Test
  void millionsOfLinesAreReadWithoutGivingThemToTheParser() {
    assertThatThrownBy(() -> NodeConfig.parse("\r".repeat(4_000_000) + "x = 1"))
        .hasMessageContaining("line 4000001: unknown key");
    assertThatThrownBy(() -> NodeConfig.parse("a,b\n".repeat(1_000_000)))
        .hasMessageContaining("line 1: this is not valid TOML");
  }

  @Test
  void aFileWithMoreTablesSharesTheReader() {
    ConfigTable root =
        ConfigTable.parse("[run]\nrates = [1.5e6, '2k']\n[tenants.a]\ndemand = 5\nx = 1", "s");
    assertThat(NodeConfig.from(root).tenant("a")).isPresent();
    assertThat(root.table("run").values("rates", Quantities::rate))
        .isEqualTo(List.of(1_500_000L, 2000L));
    assertThat(root.tables("tenants").get("a").value("demand", Quantities::rate)).contains(5L);
    assertThatThrownBy(root::rejectUnknownKeys)
        .hasMessageContaining("s, line 5: unknown key \"x\"");
  }

  @Property(tries = 500, seed = "1")
  void anyTextIsReadOrRefusedWithAMessage(@ForAll("fragments") List<String> fragments) {
    Throwable thrown = catchThrowable(() -> NodeConfig.parse(String.join("", fragments)));
    if (thrown != null) {
      assertThat(thrown).isInstanceOf(ConfigException.class).hasMessageContaining("line ");
    }
  }

  @Provide
  Arbitrary<List<String>> fragments() {
    return Arbitraries.of(
            "[",
            "]",
            "{",
            "}",
            "\"",
            "'",
            "\"\"\"",
            "\\",
            "=",
            "\n",
            "#",
            ".",
            ",",
            " ",
            "\0",
            "tenants",
            "[tenants.a]\n",
            "limit=",
            "period=",
            "dir=",
            "1",
            "e9",
            "s")
        .list()
        .ofMaxSize(12);
  }

  private static String tenants(int count) {
    return IntStream.range(0, count)
        .mapToObj(i -> "[tenants.t" + i + "]\n")
        .collect(Collectors.joining());
  }
}
