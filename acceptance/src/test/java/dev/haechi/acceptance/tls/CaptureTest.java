package dev.haechi.acceptance.tls;

import static org.assertj.core.api.Assertions.assertThat;

import dev.haechi.acceptance.harness.Sandbox;
import dev.haechi.client.HaechiClient;
import dev.haechi.embedded.EmbeddedNode;
import java.io.IOException;
import java.net.URI;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/** The same traffic with and without TLS, so that the search is seen to find what is there. */
@NeedsTlsTools
class CaptureTest {
  private static final String TENANT = "tenant-in-sight";
  private static final String SECRET = "secret-in-sight";
  private static final String KEY = "key-in-sight";
  private static final String VALUE = "value-in-sight";

  @AutoClose final Sandbox sandbox = new Sandbox();
  final TlsFolder files = new TlsFolder(sandbox);

  @Test
  void aCaptureOfATlsNodeHoldsNoKeyValueOrSecret() throws IOException {
    assertThat(inSight(files.settings())).isEmpty();
  }

  @Test
  void aCaptureOfAPlainNodeDoes() throws IOException {
    assertThat(inSight("")).containsExactly(TENANT, KEY, VALUE);
  }

  private List<String> inSight(String tls) throws IOException {
    String settings = "%s[tenants.%s]\nsecret = \"%s\"".formatted(tls, TENANT, SECRET);
    try (EmbeddedNode node = EmbeddedNode.start(settings)) {
      Capture capture = new Capture(sandbox, URI.create(node.url()).getPort());
      for (String transport : List.of("tcp", "shm")) {
        String url = node.url(TENANT) + "?timeout=60s&transport=" + transport;
        try (HaechiClient kv = HaechiClient.builder(url).secret(SECRET).connect()) {
          for (int repeats : new int[] {1, 100, 10_000}) {
            kv.put(KEY, VALUE.repeat(repeats));
            assertThat(kv.get(KEY)).hasSize(VALUE.length() * repeats);
          }
        }
      }
      String packets = capture.finish();
      assertThat(packets.length()).isGreaterThan(2 * 10_000 * VALUE.length());
      return Stream.of(TENANT, SECRET, KEY, VALUE).filter(packets::contains).toList();
    }
  }
}
