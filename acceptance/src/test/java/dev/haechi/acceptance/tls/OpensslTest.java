package dev.haechi.acceptance.tls;

import static org.assertj.core.api.Assertions.assertThat;

import dev.haechi.acceptance.harness.Outcome;
import dev.haechi.acceptance.harness.Sandbox;
import dev.haechi.client.HaechiClient;
import dev.haechi.embedded.EmbeddedNode;
import java.net.URI;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Files that openssl wrote, and openssl as the client. */
@NeedsTlsTools
class OpensslTest {
  private static final String REQUEST =
      "openssl req -x509 -days 1 -subj /CN=node -addext subjectAltName=IP:127.0.0.1 -key node.key -out node.pem";

  @AutoClose final Sandbox sandbox = new Sandbox();

  @ParameterizedTest
  @ValueSource(
      strings = {
        "openssl genpkey -algorithm RSA",
        "openssl genrsa -traditional",
        "openssl genpkey -algorithm EC -pkeyopt ec_paramgen_curve:P-384",
        "openssl ecparam -name prime256v1 -genkey",
        "openssl genpkey -algorithm ED25519"
      })
  void eachKindOfKeyServesBothVersions(String command) {
    shell(command + " >node.key && " + REQUEST).succeeded();
    try (EmbeddedNode node = start("")) {
      putAndGet(node);
      assertThat(greet(node, "node.pem -tls1_3").succeeded()).contains("TLSv1.3");
      assertThat(greet(node, "node.pem -tls1_2").succeeded()).contains("TLSv1.2");
      Outcome old = greet(node, "node.pem -tls1_1 -cipher ALL:@SECLEVEL=0");
      assertThat(old.err()).contains("alert protocol version");
    }
  }

  @Test
  void aChainIsShownWholeAndCheckedAgainstItsRoot() {
    String key = "openssl req -x509 -days 1 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes ";
    shell(
            String.join(
                " && ",
                key + "-subj /CN=root -keyout ca.key -out ca.pem",
                key
                    + "-subj /CN=middle -keyout middle.key -out middle.pem -CA ca.pem -CAkey ca.key",
                "openssl genpkey -algorithm RSA >node.key",
                REQUEST + " -CA middle.pem -CAkey middle.key",
                "cat middle.pem >>node.pem"))
        .succeeded();
    try (EmbeddedNode node = start("tls_ca = \"" + sandbox.path("ca.pem") + "\"")) {
      putAndGet(node);
      assertThat(greet(node, "ca.pem").succeeded()).contains("Verification: OK");
    }
  }

  private EmbeddedNode start(String more) {
    return EmbeddedNode.start(
        "tls_certificate = \"%s\"\ntls_key = \"%s\"\n%s"
            .formatted(sandbox.path("node.pem"), sandbox.path("node.key"), more));
  }

  private static void putAndGet(EmbeddedNode node) {
    try (HaechiClient kv = HaechiClient.connect(node.url() + "&transport=tcp&timeout=60s")) {
      kv.put("k", "v");
      assertThat(kv.get("k")).isEqualTo("v");
    }
  }

  private Outcome greet(EmbeddedNode node, String rest) {
    return shell(
        "openssl s_client -verify_return_error -connect %s -CAfile %s"
            .formatted(URI.create(node.url()).getAuthority(), rest));
  }

  private Outcome shell(String command) {
    return sandbox.exec(Map.of(), List.of("sh", "-c", command)).finish();
  }
}
