package dev.haechi.server.node;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.haechi.client.AccessDeniedException;
import dev.haechi.client.HaechiClient;
import dev.haechi.client.HaechiException;
import dev.haechi.client.StoreFullException;
import dev.haechi.client.ThrottledException;
import dev.haechi.client.UnavailableException;
import dev.haechi.config.HttpSetting;
import dev.haechi.config.NodeConfig;
import dev.haechi.embedded.EmbeddedNode;
import dev.haechi.server.NodeException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A node and its clients in one JVM: sessions, restarts, secrets and the folder. */
@Timeout(120)
class NodeTest {
  private final List<AutoCloseable> opened = new ArrayList<>();
  private final ExecutorService threads = Executors.newCachedThreadPool();
  @TempDir private Path dir;

  @AfterEach
  void closeAll() throws Exception {
    threads.shutdownNow();
    for (int i = opened.size() - 1; i >= 0; i--) {
      opened.get(i).close();
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"shm", "tcp"})
  void manyThreadsShareOneClientWhileTheIndexGrows(String transport) {
    Node node = start("");
    HaechiClient kv = connect(node.url(), transport);
    kv.put("counter", "0");
    IntStream.range(0, 4)
        .mapToObj(t -> CompletableFuture.runAsync(() -> insertAndCount(kv, t), threads))
        .toList()
        .forEach(CompletableFuture::join);
    assertThat(kv.get("counter")).isEqualTo("400");
    Map<String, String> all = new HashMap<>();
    kv.forEach((k, v) -> assertThat(all.put(new String(k, UTF_8), new String(v, UTF_8))).isNull());
    assertThat(all).hasSize(12_001).containsEntry("3-2999", "3-2999");
    assertThat(node.stores().usage().get("default").keys()).isEqualTo(12_001);
    assertThat(kv.statistics().transport()).isEqualTo(transport);
  }

  @ParameterizedTest
  @ValueSource(strings = {"shm", "tcp"})
  void aClientCarriesOnAcrossARestart(String transport) {
    Node node = start("");
    HaechiClient kv = connect(node.url(), transport);
    kv.put("before", "1");
    node.close();
    start("listen = '127.0.0.1:" + node.port() + "'");
    assertThat(kv.get("before")).isEqualTo("1");
    // A value of a new size needs blocks, which only the new node can give.
    kv.put("after".getBytes(UTF_8), new byte[100_000]);
    assertThat(kv.get("after")).hasSize(100_000);
    assertThat(kv.statistics().reconnects()).isEqualTo(1);
  }

  @Test
  void anShmClientReadsAndOverwritesWithNoNodeAtAll() {
    Node node = start("qos = 'off'");
    HaechiClient kv = connect(node.url(), "shm");
    kv.put("key", "0");
    node.close();
    for (int i = 1; i <= 300_000; i++) {
      kv.put("key", Integer.toString(i));
    }
    assertThat(kv.get("key")).isEqualTo("300000");
  }

  @Test
  void aTcpClientWithNoNodeFailsCleanlyAndSaysWhere() {
    Node node = start("");
    HaechiClient kv = own(HaechiClient.connect(node.url() + "?transport=tcp&timeout=2s"));
    node.close();
    assertThatThrownBy(() -> kv.put("key", "value"))
        .isInstanceOfSatisfying(
            UnavailableException.class, e -> assertThat(e.mayHaveTakenEffect()).isFalse())
        .hasMessageContaining("127.0.0.1:" + node.port());
  }

  @ParameterizedTest
  @ValueSource(strings = {"shm", "tcp"})
  void aFullKeyspaceRefusesAndTakesWritesAgainAfterDeletes(String transport) {
    HaechiClient kv = connect(start("[tenants.default]\nmemory = '2MiB'").url(), transport);
    String value = "x".repeat(3000);
    assertThatThrownBy(() -> IntStream.range(0, 1000).forEach(i -> kv.put("k" + i, value)))
        .isInstanceOf(StoreFullException.class)
        .hasMessageContaining("2 MiB");
    IntStream.range(0, 400).forEach(i -> assertThat(kv.delete("k" + i)).isTrue());
    IntStream.range(0, 50).forEach(i -> kv.put("large" + i, "y".repeat(12_000)));
    assertThat(kv.get("k400")).isEqualTo(value);
  }

  @ParameterizedTest
  @ValueSource(strings = {"shm", "tcp"})
  void aClientThatFailsFastIsToldWhenToRetry(String transport) {
    String url = start("[tenants.default]\nlimit = 5").url() + "?transport=" + transport;
    HaechiClient kv = own(HaechiClient.builder(url).failFast(true).connect());
    assertThatThrownBy(() -> IntStream.range(0, 10_000).forEach(i -> kv.get("key")))
        .isInstanceOfSatisfying(
            ThrottledException.class, e -> assertThat(e.retryAfter()).isPositive());
  }

  @ParameterizedTest
  @ValueSource(strings = {"shm", "tcp"})
  void closingUnderRunningOperationsFailsThemCleanly(String transport) {
    HaechiClient kv = connect(start("").url(), transport);
    CompletableFuture<Void> running = new CompletableFuture<>();
    Runnable work =
        () -> {
          for (long i = 0; ; i++) {
            kv.put("key", "value");
            kv.get("key");
            if (i == 100) {
              running.complete(null);
            }
          }
        };
    List<CompletableFuture<Void>> workers =
        Stream.generate(() -> CompletableFuture.runAsync(work, threads)).limit(3).toList();
    running.join();
    kv.close();
    workers.forEach(
        worker ->
            assertThatThrownBy(worker::join)
                .cause()
                .isInstanceOf(HaechiException.class)
                .hasMessageContaining("closed"));
  }

  @Test
  void tenantsSeeOnlyTheirKeyspaceAndARemovedOneIsCutOff() throws InterruptedException {
    Node node = start("[tenants.a]\n[tenants.b]\n[tenants.c]\nkeyspace = 'a'");
    HaechiClient first = connect(node.url("a"), "shm");
    first.put("key", "a's");
    assertThat(connect(node.url("b"), "shm").get("key")).isNull();
    HaechiClient sharing = connect(node.url("c"), "tcp");
    assertThat(sharing.get("key")).isEqualTo("a's");
    assertThat(node.tenants().remove("a")).isTrue();
    assertThatThrownBy(
            () -> {
              while (first.get("key") != null) {
                TimeUnit.MILLISECONDS.sleep(1);
              }
            })
        .isInstanceOf(AccessDeniedException.class);
    assertThat(sharing.get("key")).isEqualTo("a's");
  }

  @Test
  void aSecretMustBeRightAndIsNeverRepeated() {
    Node node = start("[tenants.gold]\nsecret = 'p@ss w/rd'\n[tenants.open]");
    String address = "@127.0.0.1:" + node.port();
    connect("haechi://gold:p%40ss%20w%2Frd" + address, "tcp").put("key", "value");
    for (String user : List.of("gold", "gold:hunter2", "open:hunter2", "glod:hunter2")) {
      assertThatThrownBy(() -> HaechiClient.connect("haechi://" + user + address))
          .isInstanceOf(AccessDeniedException.class)
          .hasMessageContaining('"' + user.substring(0, 4) + '"')
          .hasMessageNotContainingAny("hunter2", "p@ss");
    }
  }

  @Test
  void expiredValuesAreGone() throws InterruptedException {
    HaechiClient kv = connect(start("").url(), "tcp");
    kv.put("long", "1", Duration.ofHours(1));
    kv.put("short", "1", Duration.ofNanos(1));
    TimeUnit.MILLISECONDS.sleep(5);
    assertThat(kv.get("short")).isNull();
    assertThat(kv.get("long")).isEqualTo("1");
  }

  @Test
  void theFolderIsPrivateAndServesOneNodeAtATime() throws IOException {
    Node node = start("");
    HaechiClient kv = connect(node.url(), "tcp");
    kv.put("key", "value");
    assertThatThrownBy(() -> start("")).hasMessageContaining("in use by another node");
    assertThat(kv.get("key")).isEqualTo("value");
    try (Stream<Path> files = Files.walk(dir)) {
      for (Path file : files.toList()) {
        assertThat(PosixFilePermissions.toString(Files.getPosixFilePermissions(file)))
            .as("%s", file)
            .endsWith("------");
      }
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"haechi=haechi-folder 2\nnew\n", "haechi=#!/bin/sh\n", "notes.txt=mine"})
  void aNewerOrForeignFolderIsRefusedUntouched(String file) throws IOException {
    String[] parts = file.split("=", 2);
    Files.writeString(dir.resolve(parts[0]), parts[1]);
    assertThatThrownBy(() -> start(""))
        .isInstanceOf(NodeException.class)
        .hasMessageMatching("(?s).*(version 2|not Haechi's).*");
    assertThat(dir.toFile().list()).containsExactly(parts[0]);
    assertThat(Files.readString(dir.resolve(parts[0]))).isEqualTo(parts[1]);
  }

  @Test
  void anEmbeddedNodeTakesItsDataAndItsClientsWithIt() {
    EmbeddedNode node = own(EmbeddedNode.start());
    HaechiClient kv = own(HaechiClient.connect(node.url()));
    kv.put("key", "value");
    assertThat(kv.statistics().transport()).isEqualTo("shm");
    node.close();
    assertThatThrownBy(
            () -> {
              while (kv.get("key") != null) {
                TimeUnit.MILLISECONDS.sleep(1);
              }
            })
        .isInstanceOf(HaechiException.class);
  }

  private static void insertAndCount(HaechiClient kv, int thread) {
    for (int i = 0; i < 3000; i++) {
      kv.put(thread + "-" + i, thread + "-" + i);
      String seen = i % 30 == 0 ? kv.get("counter") : null;
      while (seen != null
          && !kv.compareAndSet("counter", seen, "" + (Integer.parseInt(seen) + 1))) {
        seen = kv.get("counter");
      }
    }
  }

  private Node start(String toml) {
    NodeConfig config = NodeConfig.parse(toml).withDir(dir).withHttp(HttpSetting.OFF);
    return own(Node.start(toml.contains("listen") ? config : config.withListen("127.0.0.1:0")));
  }

  private HaechiClient connect(String url, String transport) {
    return own(HaechiClient.connect(url + "?timeout=60s&transport=" + transport));
  }

  private <T extends AutoCloseable> T own(T resource) {
    opened.add(resource);
    return resource;
  }
}
