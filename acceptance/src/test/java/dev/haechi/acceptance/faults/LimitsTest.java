package dev.haechi.acceptance.faults;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.haechi.acceptance.harness.RunningNode;
import dev.haechi.acceptance.harness.Sandbox;
import dev.haechi.client.HaechiClient;
import dev.haechi.client.InvalidRequestException;
import dev.haechi.protocol.Limits;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/** What is at a limit works, and one more is refused with no help from the node, in small heaps. */
class LimitsTest {
  @AutoClose final Sandbox sandbox = new Sandbox();

  @Test
  void keysAndValuesOnANodeWithAllTheTenantsThatItMayHave() {
    String tenants =
        IntStream.range(0, Limits.MAX_TENANTS)
            .mapToObj(i -> "[tenants.t" + i + "]\n")
            .collect(Collectors.joining());
    RunningNode node = Processes.serveSmall(sandbox, 96, "capacity = 1_000_000\n" + tenants);
    for (String transport : List.of("shm", "tcp")) {
      String url = node.url("t4095") + "?timeout=30s&transport=" + transport;
      Processes.startSmall(sandbox, 96, LimitsTest.class, url).finish().succeeded();
    }
  }

  /** The client. Its argument is the URL. */
  public static void main(String[] args) {
    try (HaechiClient kv = HaechiClient.connect(args[0])) {
      byte[] key = new byte[Limits.MAX_KEY_BYTES];
      kv.put(key, new byte[Limits.MAX_VALUE_BYTES]);

      byte[] longKey = new byte[Limits.MAX_KEY_BYTES + 1];
      byte[] longValue = new byte[Limits.MAX_VALUE_BYTES + 1];
      refused(() -> kv.get(new byte[0]), "key", "1,024");
      refused(() -> kv.get(longKey), "1,025", "1,024");
      refused(() -> kv.delete(longKey), "1,025", "1,024");
      refused(() -> kv.put(longKey, key), "1,025", "1,024");
      refused(() -> kv.put(key, longValue), "16,777,217", "16 MiB");
      refused(() -> kv.compareAndSet(key, null, longValue), "16,777,217", "16 MiB");
      refused(() -> kv.putAll(List.of(key, longKey), List.of(key, key)), "1,025", "1,024");

      assertThat(kv.get(key, ByteBuffer.wrap(longValue))).isEqualTo(Limits.MAX_VALUE_BYTES);
    }
  }

  private static void refused(ThrowingCallable call, String... words) {
    assertThatThrownBy(call)
        .isInstanceOf(InvalidRequestException.class)
        .hasMessageContainingAll(words);
  }
}
