package dev.haechi.protocol.qos;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import dev.haechi.protocol.QosMode;
import java.util.HexFormat;
import org.junit.jupiter.api.Test;

class QosLayoutsTest {
  private static final QosTerms TERMS =
      new QosTerms(QosMode.ADAPTIVE, 1_000_000_000, 1500, 0x4004000100L, 0x4000000000L);

  @Test
  void termsHaveTheirGoldenBytes() {
    String golden =
        "0102" + "00ca9a3b00000000dc05000000000000" + "00010004400000000000000040000000";
    assertThat(HexFormat.of().formatHex(TERMS.toBytes())).isEqualTo(golden);
    assertThat(QosTerms.fromBytes(HexFormat.of().parseHex(golden))).isEqualTo(TERMS);
  }

  @Test
  void foreignTermsAreRefused() {
    byte[] newer = TERMS.toBytes();
    newer[0] = 2;
    assertThatIllegalArgumentException().isThrownBy(() -> QosTerms.fromBytes(newer));
    assertThatIllegalArgumentException().isThrownBy(() -> QosTerms.fromBytes(new byte[3]));
  }

  @Test
  void thePagesKeepTheirOffsets() {
    assertThat(
            new int[] {
              ClientPage.HEARTBEAT, ClientPage.GRANTED, ClientPage.FALLBACK, ClientPage.RATE,
              ClientPage.NEXT_NS, ClientPage.RESERVED, ClientPage.ALLOWED, ClientPage.LEFT_NS,
              ClientPage.CLAIMED, ClientPage.SPENT, ClientPage.SELF_GRANTED, ClientPage.WAITED_NS,
              ClientPage.STATE, ClientPage.REPORT, PoolPage.GRANTED, PoolPage.CLAIMED
            })
        .containsExactly(0, 8, 16, 24, 32, 40, 48, 56, 128, 136, 144, 152, 160, 168, 0, 64);
    assertThat(ClientPage.counted(5, ClientPage.DORMANT | ClientPage.REPORTING)).isEqualTo(0x505);
  }

  @Test
  void wordsCarryTheirPeriodAndSaturate() {
    assertThat(PeriodTokens.of(0x10003, 7)).isEqualTo(0x0003_0000_0000_0007L);
    assertThat(PeriodTokens.tokens(PeriodTokens.of(3, Long.MAX_VALUE))).isEqualTo(PeriodTokens.MAX);
    long report = PaperReport.of(9, 1, 2);
    assertThat(report).isEqualTo(0x9000_0000_4000_0002L);
    assertThat(PaperReport.isOf(report, 9)).isTrue();
    assertThat(PaperReport.isOf(report, 10)).isFalse();
    assertThat(PaperReport.residual(PaperReport.of(1, 1L << 40, 0))).isEqualTo((1L << 30) - 1);
  }

  @Test
  void eachFourKibibytesBegunCostAToken() {
    assertThat(Cost.ofRead(-1)).isEqualTo(1000);
    assertThat(Cost.ofRead(4096)).isEqualTo(1000);
    assertThat(Cost.ofRead(4097)).isEqualTo(2000);
    assertThat(TERMS.costOfWrite(1 << 20)).isEqualTo(384_000);
  }
}
