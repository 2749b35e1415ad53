package dev.haechi.server.snapshot;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.util.Arrays;
import java.util.HexFormat;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

class RecordEncodingTest {
  @ParameterizedTest
  @CsvSource({"SNAPSHOT, 0001", "BETWEEN_NODES, 00000001"})
  void theBytesAreThoseOfVersionOne(RecordEncoding encoding, String keyLength) throws IOException {
    var sent = new ByteArrayOutputStream();
    encoding.encoder(sent).accept(new byte[] {1}, new byte[] {2, 3, 4}, 5);

    assertThat(HexFormat.of().formatHex(sent.toByteArray()))
        .isEqualTo(keyLength + "00000003" + "0000000000000005" + "01020304");
  }

  @ParameterizedTest
  @EnumSource
  void recordsArriveWholeHoweverTheStreamIsCut(RecordEncoding encoding) throws IOException {
    var sent = new ByteArrayOutputStream();
    encoding.encoder(sent).accept(new byte[] {1}, new byte[] {2, 3, 4}, 5);
    encoding.encoder(sent).accept(new byte[] {6, 7}, new byte[0], 0);
    byte[] bytes = sent.toByteArray();

    for (int piece = 1; piece <= bytes.length; piece++) {
      var received = new ByteArrayOutputStream();
      try (OutputStream stream = encoding.decoder(encoding.encoder(received))) {
        for (int at = 0; at < bytes.length; at += piece) {
          stream.write(bytes, at, Math.min(piece, bytes.length - at));
        }
      }
      assertThat(received.toByteArray()).as("pieces of %d", piece).isEqualTo(bytes);
    }
    assertThatIllegalArgumentException()
        .isThrownBy(
            () ->
                encoding.decode(
                    Arrays.copyOf(bytes, bytes.length - 1), (key, value, expiry) -> {}));
  }

  @ParameterizedTest
  @EnumSource
  void aLengthPastTheLimitsAllocatesNothing(RecordEncoding encoding) {
    byte[] head = new byte[16];
    Arrays.fill(head, (byte) 0x7f);

    assertThatIllegalArgumentException()
        .isThrownBy(() -> encoding.decoder((key, value, expiry) -> {}).write(head))
        .withMessageContaining("a record has a key of");
  }
}
