package dev.haechi.acceptance.transport;

import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.haechi.acceptance.transport.ScanChurn.Known;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ScanChurnTest {
  /** Present, deleted, expired, being written, present. */
  private static final List<Known> KEYS =
      List.of(
          Known.present(1),
          Known.goneBy(1, 0),
          Known.goneBy(1, 99),
          Known.present(1).unsettled(),
          Known.present(1));

  @ParameterizedTest
  @CsvSource({
    "4, 1, skipped",
    "0 3, 1, skipped",
    "0 1 4, 1, appeared",
    "0 2 4, 1, appeared",
    "0 4, 0, appeared",
    "0 4 3, 1, out of order",
    "0 4 4, 1, twice"
  })
  void theCheckCatchesAPlantedFault(String keys, int version, String complaint) {
    check("0 4", 1);
    check("0 3 4", 1);
    assertThatThrownBy(() -> check(keys, version)).hasMessageContaining(complaint);
  }

  private static void check(String keys, int version) {
    List<Map.Entry<String, String>> page =
        Arrays.stream(keys.split(" "))
            .map(index -> Map.entry(ScanChurn.key(Integer.parseInt(index)), "" + version))
            .toList();
    ScanChurn.check(0, 5, 100, KEYS, KEYS, page);
  }
}
