package dev.haechi.protocol.rdma;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.haechi.protocol.control.ProtocolException;
import java.net.InetSocketAddress;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.UUID;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import org.junit.jupiter.api.Test;

class RdmaTermsTest {
  private static final RdmaTerms TERMS =
      new RdmaTerms(
          new InetSocketAddress("192.0.2.1", 0xC001),
          new UUID(1, 2),
          List.of(new RegionKey(4096, 0x7F00_0000_1000L, 16384, -2)));

  @Test
  void theBytesAreFixed() {
    assertThat(HexFormat.of().formatHex(TERMS.toBytes()))
        .isEqualTo(
            "01000000000000000200000000000000"
                + "01c004c0000201"
                + "0010000000100000007f000000400000feffffff");
    assertThat(RdmaTerms.fromBytes(TERMS.toBytes())).isEqualTo(TERMS);
    assertThat(TERMS).hasToString("rdma at 192.0.2.1:49153");
  }

  @Test
  void anIpv6AddressSurvives() {
    RdmaTerms terms =
        new RdmaTerms(new InetSocketAddress("2001:db8::1", 7), RdmaTerms.NO_TICKET, List.of());
    assertThat(RdmaTerms.fromBytes(terms.toBytes())).isEqualTo(terms);
  }

  @Test
  void aRequestIsExactlyOneNumber() {
    assertThat(RegionKey.requested(RegionKey.request(4097))).isEqualTo(4097);
    assertThatThrownBy(() -> RegionKey.requested(new byte[5]))
        .isInstanceOf(ProtocolException.class);
  }

  @Property(seed = "7", tries = 500)
  void truncatedPaddedOrAlteredTermsAreRefusedOrMeanExactlyTheirBytes(
      @ForAll @IntRange(min = 1, max = 90) int length,
      @ForAll @IntRange(max = 89) int index,
      @ForAll byte value) {
    byte[] bytes = Arrays.copyOf(TERMS.toBytes(), length);
    bytes[index % length] = value;
    try {
      assertThat(RdmaTerms.fromBytes(bytes).toBytes()).isEqualTo(bytes);
    } catch (ProtocolException refused) {
      assertThat(length < 23 || (length - 23) % 20 != 0 || bytes[18] != 4).isTrue();
    }
  }
}
