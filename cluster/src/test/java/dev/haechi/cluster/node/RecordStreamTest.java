package dev.haechi.cluster.node;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.util.Arrays;
import org.junit.jupiter.api.Test;

class RecordStreamTest {
  @Test
  void recordsArriveWholeHoweverTheStreamIsCut() throws IOException {
    var sent = new ByteArrayOutputStream();
    RecordStream.into(sent).accept(new byte[] {1}, new byte[] {2, 3, 4}, 5);
    RecordStream.into(sent).accept(new byte[] {6, 7}, new byte[0], 0);
    byte[] bytes = sent.toByteArray();

    for (int piece = 1; piece <= bytes.length; piece++) {
      var received = new ByteArrayOutputStream();
      var stream = new RecordStream(RecordStream.into(received));
      for (int at = 0; at < bytes.length; at += piece) {
        stream.write(bytes, at, Math.min(piece, bytes.length - at));
      }
      assertThat(received.toByteArray()).as("pieces of %d", piece).isEqualTo(bytes);
    }
  }

  @Test
  void aLengthPastTheLimitsAllocatesNothing() {
    byte[] head = new byte[16];
    Arrays.fill(head, (byte) 0x7f);

    assertThatIOException()
        .isThrownBy(() -> new RecordStream((key, value, expiry) -> {}).write(head));
  }
}
