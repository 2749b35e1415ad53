package dev.haechi.acceptance;

import static org.assertj.core.api.Assertions.assertThat;

import dev.haechi.acceptance.harness.Child;
import dev.haechi.acceptance.harness.Outcome;
import dev.haechi.acceptance.harness.RunningNode;
import dev.haechi.acceptance.harness.Sandbox;
import dev.haechi.client.HaechiClient;
import java.util.List;
import java.util.Map;
import java.util.Random;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/** serve, put, get and del, as a shell script uses them. */
class SingleOperationTest {
  @AutoClose static final Sandbox SANDBOX = new Sandbox();
  private static final RunningNode NODE = SANDBOX.serve("");

  @Test
  void aKeyIsStoredReadAndDeletedWithNothingElsePrinted() {
    assertThat(haechi("put", "@key", "-5")).isEqualTo(new Outcome(0, "", ""));
    assertThat(haechi("get", "@key")).isEqualTo(new Outcome(0, "-5", ""));
    assertThat(haechi("del", "@key")).isEqualTo(new Outcome(0, "", ""));
    haechi("get", "@key").failed(1, "no such key");
    haechi("del", "@key").failed(1, "no such key");
  }

  @Test
  void theLargestBinaryValueComesBackByteForByte() {
    byte[] value = new byte[16 << 20];
    new Random(1).nextBytes(value);
    SANDBOX.start("put", "big", "-", "--url", NODE.url()).send(value).finish().succeeded();
    Child get = SANDBOX.start("get", "big", "--url", NODE.url());
    assertThat(get.finish().status()).isZero();
    assertThat(get.outBytes()).isEqualTo(value);
  }

  @Test
  void textSurvivesAShellWithNoLocaleAndTheUrlComesFromTheEnvironment() {
    String script =
        "exec \"$0\" -jar \"$1\" put \"$(printf 'caf\\303\\251')\" \"$(printf '\\351\\207\\221')\"";
    SANDBOX
        .exec(
            Map.of("LC_ALL", "C", "HAECHI_URL", NODE.url()),
            List.of("sh", "-c", script, Sandbox.JAVA, Sandbox.JAR.toString()))
        .finish()
        .succeeded();
    try (HaechiClient client = HaechiClient.connect(NODE.url())) {
      assertThat(client.get("café")).isEqualTo("金");
    }
  }

  @Test
  void sigtermStopsANodeCleanlyAndItsDataStays() {
    RunningNode node = SANDBOX.serve("");
    try (HaechiClient client = HaechiClient.connect(node.url())) {
      client.put("kept", "yes");
    }
    Outcome stopped = node.process().terminate();
    assertThat(stopped.succeeded()).isEqualTo("ready " + node.url() + "\n");
    assertThat(stopped.err()).doesNotContain("WARN", "SEVERE", "SLF4J", "Exception");
    try (HaechiClient client = HaechiClient.connect(SANDBOX.restart(node).url())) {
      assertThat(client.get("kept")).isEqualTo("yes");
    }
  }

  private static Outcome haechi(String... args) {
    return SANDBOX.run(NODE, args);
  }
}
