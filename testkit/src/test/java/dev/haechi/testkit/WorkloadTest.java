package dev.haechi.testkit;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

import dev.haechi.testkit.Operation.Result;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BiConsumer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class WorkloadTest {
  private final Map<ByteBuffer, byte[]> map = new HashMap<>();
  @TempDir Path folder;

  @Test
  void aMapPasses() {
    List<Operation> history = run(this::put);
    assertThat(history).hasSize(20_000);
    Linearizability.check(history);
  }

  @Test
  void aMapThatDropsSomeWritesFails() {
    assertThat(
            Linearizability.violation(
                run((key, value) -> put(value[9] == 0 ? new byte[1] : key, value))))
        .isPresent();
  }

  @Test
  void aCallThatNeverReturnsIsUnknown() {
    Workload workload =
        workload(
            (key, value) -> {
              throw new IllegalStateException();
            });
    assertThatIllegalStateException().isThrownBy(() -> workload.put(0));
    assertThatIllegalStateException().isThrownBy(() -> workload.put(0));
    workload.refused();
    assertThat(HistoryFile.read(folder.resolve("history")))
        .extracting(Operation::result)
        .containsExactly(Result.UNKNOWN, Result.REFUSED);
  }

  @Test
  void aValueShowsAnyChangeToIt() {
    byte[] value = Values.of(3, 77, 41);
    assertThat(Values.idOf(3, value)).isEqualTo(77);
    assertThat(Values.idOf(4, value)).isEqualTo(Values.CORRUPT);
    for (int i = 0; i < value.length; i++) {
      byte[] changed = value.clone();
      changed[i] ^= 1;
      assertThat(Values.idOf(3, changed)).isEqualTo(Values.CORRUPT);
      assertThat(Values.idOf(3, Arrays.copyOf(value, i))).isEqualTo(Values.CORRUPT);
    }
  }

  private List<Operation> run(BiConsumer<byte[], byte[]> put) {
    Workload workload = workload(put);
    for (int i = 0; i < 20_000; i++) {
      workload.step(3);
    }
    return HistoryFile.read(folder.resolve("history"));
  }

  private Workload workload(BiConsumer<byte[], byte[]> put) {
    Store store =
        new Store(
            key -> map.get(ByteBuffer.wrap(key)),
            put,
            key -> map.remove(ByteBuffer.wrap(key)) != null,
            (key, expected, value) ->
                Arrays.equals(map.get(ByteBuffer.wrap(key)), expected) && put(key, value));
    return new Workload(store, new HistoryFile(folder.resolve("history")), 0, 100);
  }

  private boolean put(byte[] key, byte[] value) {
    map.put(ByteBuffer.wrap(key), value);
    return true;
  }
}
