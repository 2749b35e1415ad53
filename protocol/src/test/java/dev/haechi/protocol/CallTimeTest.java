package dev.haechi.protocol;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import dev.haechi.protocol.qos.CallTime;
import org.junit.jupiter.api.Test;

class CallTimeTest {
  @Test
  void aClassAndACodeStayCloseToTheirTime() {
    for (long ns = 10_000; ns < 60_000_000_000L; ns += ns / 100) {
      assertThat(CallTime.nsOf(CallTime.classOf(ns))).isCloseTo(ns, withinPercentage(6.3));
      assertThat(CallTime.nsOfCode(CallTime.codeOf(ns)))
          .isCloseTo(ns, withinPercentage(ns < 33_000_000 ? 6.3 : 19));
    }
  }

  @Test
  void aCodeFitsSevenBitsAndIsNeverZero() {
    assertThat(CallTime.codeOf(-1)).isEqualTo(1);
    assertThat(CallTime.codeOf(1_000_000)).isEqualTo(56);
    assertThat(CallTime.codeOf(Long.MAX_VALUE)).isEqualTo(127);
  }
}
