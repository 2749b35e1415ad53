package dev.haechi.acceptance.tls;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import dev.haechi.acceptance.harness.Await;
import dev.haechi.acceptance.harness.Child;
import dev.haechi.acceptance.harness.Outcome;
import dev.haechi.acceptance.harness.Sandbox;
import java.io.IOException;
import java.net.Socket;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.stream.Collectors;

/** What tcpdump sees on loopback at some ports of a test's own nodes. */
final class Capture {
  private final Child tcpdump;
  private final int firstPort;

  Capture(Sandbox sandbox, int... ports) {
    firstPort = ports[0];
    String filter =
        Arrays.stream(ports)
            .mapToObj(port -> "tcp port " + port)
            .collect(Collectors.joining(" or ", "host 127.0.0.1 and (", ")"));
    tcpdump =
        sandbox.exec(
            Map.of(), List.of("tcpdump", "-p", "-i", "lo", "-B", "65536", "-U", "-w", "-", filter));
    Await.until("tcpdump", () -> tcpdump.err().contains("listening on") || !tcpdump.isAlive());
    assertThat(tcpdump.isAlive()).as("%s", tcpdump).isTrue();
  }

  /** Every packet so far, a byte to a character. */
  String finish() throws IOException {
    String last = UUID.randomUUID().toString();
    try (Socket socket = new Socket(TlsFolder.LOOPBACK, firstPort)) {
      socket.getOutputStream().write(last.getBytes(ISO_8859_1));
    }
    Await.until("the last packet", () -> packets().contains(last));
    Outcome outcome = tcpdump.terminate();
    assertThat(outcome.err()).contains("\n0 packets dropped by kernel");
    return packets();
  }

  private String packets() {
    return new String(tcpdump.outBytes(), ISO_8859_1);
  }
}
