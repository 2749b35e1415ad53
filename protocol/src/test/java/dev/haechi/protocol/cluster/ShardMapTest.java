package dev.haechi.protocol.cluster;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import java.util.Arrays;
import java.util.Collections;
import java.util.HexFormat;
import java.util.List;
import org.junit.jupiter.api.Test;

class ShardMapTest {
  private static final ShardMap MAP =
      new ShardMap(
          "c",
          2,
          3,
          List.of(new ShardMap.Node("n", "h", 47470)),
          Collections.nCopies(64, 0),
          false);
  private static final byte[] GOLDEN =
      HexFormat.of()
          .parseHex(
              "01000163"
                  + "0000000000000002"
                  + "0000000000000003"
                  + "0100016e000168b96e"
                  + "00".repeat(64));

  @Test
  void keepsItsLayout() {
    assertThat(MAP.encode()).isEqualTo(GOLDEN);
    assertThat(ShardMap.decode(GOLDEN)).isEqualTo(MAP);
  }

  @Test
  void tellsOfCopiesAfterAllThatTheFirstReleaseReads() {
    ShardMap copied = new ShardMap("c", 2, 3, MAP.nodes(), MAP.owners(), true);

    assertThat(copied.encode()).startsWith(GOLDEN).hasSize(GOLDEN.length + 1);
    assertThat(ShardMap.decode(copied.encode())).isEqualTo(copied);
  }

  @Test
  void refusesEveryTruncationANewerFormatAndAnUnknownOwner() {
    for (int length = 0; length < GOLDEN.length; length++) {
      byte[] cut = Arrays.copyOf(GOLDEN, length);
      assertThatIllegalArgumentException().isThrownBy(() -> ShardMap.decode(cut));
    }
    for (int at : new int[] {0, GOLDEN.length - 1}) {
      byte[] changed = GOLDEN.clone();
      changed[at] = 2;
      assertThatIllegalArgumentException().isThrownBy(() -> ShardMap.decode(changed));
    }
  }
}
