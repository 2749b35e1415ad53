package dev.haechi.acceptance;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.haechi.acceptance.harness.Outcome;
import dev.haechi.acceptance.harness.RunningNode;
import dev.haechi.acceptance.harness.Sandbox;
import dev.haechi.client.HaechiClient;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

class ScanCommandTest {
  @AutoClose final Sandbox sandbox = new Sandbox();
  private final RunningNode node = sandbox.serve("[tenants.\"-bob's $shop\"]");
  private final String url = node.url("-bob%27s%20%24shop");

  @Test
  void theCommandThatARefusalNamesOrdersTheKeysThatAreThere() {
    List<String> many = IntStream.range(1000, 1700).mapToObj(i -> "k" + i).toList();
    try (HaechiClient kv = HaechiClient.connect(url)) {
      many.forEach(key -> kv.put(key, "v"));
      kv.put("a\tb", "한글\\\n");
      kv.put("j".getBytes(UTF_8), new byte[] {(byte) 0xFF, 0x1B});
      kv.put("l", "");
    }
    Outcome refused = scan("");
    refused.failed(2, "keeps no order");
    String remedy = refused.err().substring(refused.err().indexOf("haechi tenant set"));
    String script = "haechi() { \"$JAVA\" -jar \"$JAR\" \"$@\"; }; " + remedy;
    Map<String, String> variables =
        Map.of("JAVA", Sandbox.JAVA, "JAR", Sandbox.JAR.toString(), "HAECHI_URL", node.url());
    sandbox.exec(variables, List.of("sh", "-c", script)).finish().succeeded();

    assertThat(scan("--to k1001").succeeded())
        .isEqualTo("a\\x09b\t한글\\\\\\x0a\nj\t\\xff\\x1b\nk1000\tv\n");
    assertThat(scan("--prefix k --count all --keys-only").succeeded().lines()).isEqualTo(many);
    assertThat(scan("k1698x --count 2").succeeded()).isEqualTo("k1699\tv\nl\t\n");
  }

  private Outcome scan(String arguments) {
    return sandbox.run(("scan --url " + url + " " + arguments).split(" "));
  }
}
