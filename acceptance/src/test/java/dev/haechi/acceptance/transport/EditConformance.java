package dev.haechi.acceptance.transport;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.haechi.acceptance.harness.Await;
import dev.haechi.client.HaechiClient;
import dev.haechi.client.InvalidRequestException;
import dev.haechi.testkit.HistoryFile;
import dev.haechi.testkit.Linearizability;
import dev.haechi.testkit.Operation;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** What the calls that depend on a key's old record promise, on a node or on a cluster. */
public interface EditConformance {
  Duration HOUR = Duration.ofHours(1);

  /** Another client of one keyspace, which the test's class closes. */
  HaechiClient client();

  @Test
  default void aLockIsTakenRenewedAndReleasedByItsHolderAlone() {
    HaechiClient kv = client();
    assertThat(kv.expire("lock", HOUR)).isFalse();
    assertThat(kv.timeToLive("lock")).isEmpty();
    assertThat(kv.compareAndSet("lock", null, "ann", HOUR)).isTrue();
    assertThat(kv.compareAndSet("lock", null, "bob", HOUR)).isFalse();
    assertThat(kv.compareAndDelete("lock", "bob")).isFalse();
    assertThat(kv.timeToLive("lock").orElseThrow())
        .isBetween(HOUR.dividedBy(2), HOUR.plusSeconds(1));
    assertThat(kv.expire("lock", HOUR.multipliedBy(3))).isTrue();
    assertThat(kv.timeToLive("lock").orElseThrow()).isGreaterThan(HOUR.multipliedBy(2));
    assertThat(kv.compareAndDelete("lock", "ann")).isTrue();
    assertThat(kv.compareAndDelete("lock", "ann")).isFalse();

    String large = "x".repeat(100_000);
    kv.put("lock", large);
    assertThat(kv.timeToLive("lock")).isEmpty();
    assertThat(kv.expire("lock", HOUR)).isTrue();
    assertThat(kv.get("lock")).isEqualTo(large);
    assertThat(kv.expire("lock", Duration.ofMillis(5))).isTrue();
    Await.until("the lock to expire", () -> kv.compareAndSet("lock", null, "bob", HOUR));
  }

  @Test
  default void aCounterKeepsItsExpiryAndRefusesWhatIsNoNumber() {
    HaechiClient kv = client();
    assertThat(kv.increment("hits", -3, HOUR)).isEqualTo(-3);
    assertThat(kv.increment("hits", 10, HOUR.multipliedBy(9))).isEqualTo(7);
    assertThat(kv.increment("hits", 0)).isEqualTo(7);
    assertThat(kv.get("hits")).isEqualTo("7");
    assertThat(kv.timeToLive("hits").orElseThrow()).isLessThan(HOUR.multipliedBy(2));
    for (String text :
        List.of("", "x", "1.5", " 1", "+1", "01", "-0", "9223372036854775808", "1".repeat(300))) {
      kv.put("odd", text);
      assertThatThrownBy(() -> kv.increment("odd", 1))
          .as(text)
          .isInstanceOf(InvalidRequestException.class);
      assertThat(kv.get("odd")).isEqualTo(text);
    }
    for (long edge : new long[] {Long.MAX_VALUE, Long.MIN_VALUE}) {
      kv.put("edge", Long.toString(edge));
      assertThatThrownBy(() -> kv.increment("edge", Long.signum(edge)))
          .isInstanceOf(InvalidRequestException.class)
          .hasMessageContaining("64");
      assertThat(kv.increment("edge", 0)).isEqualTo(edge);
    }
  }

  @Test
  default void asynchronousEditsOfOneKeyKeepTheirOrder() {
    HaechiClient kv = client();
    byte[] key = "n".getBytes(UTF_8);
    List<CompletableFuture<?>> answers =
        List.of(
            kv.incrementAsync(key, 4),
            kv.timeToLiveAsync(key),
            kv.expireAsync(key, HOUR),
            kv.incrementAsync(key, 1),
            kv.timeToLiveAsync(key).thenApply(Optional::isPresent),
            kv.compareAndDeleteAsync(key, "5".getBytes(UTF_8)),
            kv.compareAndSetAsync(key, null, key, HOUR));
    assertThat(answers.stream().<Object>map(CompletableFuture::join))
        .containsExactly(4L, Optional.empty(), true, 5L, true, true, true);
  }

  @Test
  default void racingEditsOfExpiringKeysAreLinearizable(@TempDir Path dir) {
    HistoryFile file = new HistoryFile(dir.resolve("history"));
    List<HaechiClient> clients = List.of(client(), client());
    Threads.start(
            4,
            thread ->
                new ExpiringWorkload(clients.get(thread % 2), file, thread)
                    .run(2, Integer.getInteger("haechi.calls", 300)))
        .join();
    List<Operation> history = HistoryFile.read(dir.resolve("history"));
    Linearizability.check(history);
    assertThat(history).extracting(Operation::kind).contains(Operation.Kind.values());
  }
}
