package dev.haechi.server.node;

import static org.assertj.core.api.Assertions.assertThat;

import dev.haechi.client.HaechiClient;
import dev.haechi.config.HttpSetting;
import dev.haechi.config.NodeConfig;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A latency target does nothing for a tenant whose only kind of call is never timed. */
class TimedCallsTest {
  private static final long DEADLINE_NS = 60_000_000_000L;
  private static final byte[] KEY = {1};
  private static final Map<String, Consumer<HaechiClient>> CALLS =
      Map.of(
          "get", kv -> kv.get(KEY),
          "getInto", kv -> kv.get(KEY, ByteBuffer.allocate(1)),
          "getAsync", kv -> kv.getAsync(KEY).join(),
          "getAll", kv -> kv.getAll(List.of(KEY)),
          "getAllInto",
              kv ->
                  kv.getAll(
                      new byte[][] {KEY}, new ByteBuffer[] {ByteBuffer.allocate(1)}, new int[1]),
          "put", kv -> kv.put(KEY, KEY),
          "putAll", kv -> kv.putAll(List.of(KEY), List.of(KEY)));

  @ParameterizedTest
  @ValueSource(strings = {"shm", "tcp"})
  void everyKindOfCallShowsInItsTenantsLatency(String transport, @TempDir Path dir) {
    String tenants =
        CALLS.keySet().stream()
            .map("[tenants.%s]\nkeyspace = 'all'\n"::formatted)
            .collect(Collectors.joining());
    NodeConfig config = NodeConfig.parse("period = '100ms'\n" + tenants);
    try (Node node =
        Node.start(config.withDir(dir).withHttp(HttpSetting.OFF).withListen("127.0.0.1:0"))) {
      CALLS.forEach((tenant, call) -> callUntilTimed(node, tenant, transport, call));
    }
  }

  private static void callUntilTimed(
      Node node, String tenant, String transport, Consumer<HaechiClient> call) {
    String url = "haechi://%s@127.0.0.1:%d?timeout=60s&transport=%s";
    try (HaechiClient kv = HaechiClient.connect(url.formatted(tenant, node.port(), transport))) {
      long startNs = System.nanoTime();
      while (node.operations().status().tenants().get(tenant).latencyP99Ms() == null) {
        assertThat(System.nanoTime() - startNs)
            .as("the wait for %s", tenant)
            .isLessThan(DEADLINE_NS);
        call.accept(kv);
      }
    }
  }
}
