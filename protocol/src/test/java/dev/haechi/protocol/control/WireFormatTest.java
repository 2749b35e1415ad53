package dev.haechi.protocol.control;

import static org.assertj.core.api.Assertions.assertThat;

import dev.haechi.protocol.Operation;
import dev.haechi.protocol.Transport;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.HexFormat;
import java.util.List;
import org.junit.jupiter.api.Test;

/** Protocol version 1. A change to a literal here would cut off released clients. */
class WireFormatTest {
  private static final byte[] B = {7};

  @Test
  void aChunkThatIsFramedInPlaceIsTheSameFrame() {
    byte[] frame = new byte[MessageCodec.CHUNK_HEAD_BYTES + B.length];
    System.arraycopy(B, 0, frame, MessageCodec.CHUNK_HEAD_BYTES, B.length);
    MessageCodec.putChunkHead(frame, 9, B.length);
    assertThat(frame).isEqualTo(MessageCodec.encode(9, new Message.Chunk(B)));
  }

  @Test
  void everyMessageHasItsGoldenBytesAndComesBack() {
    List<Message> messages =
        List.of(
            new Message.Hello("a"),
            new Message.Challenge(B),
            new Message.Proof(B, new byte[0]),
            new Message.Welcome(B, "a", "", 2, B),
            new Message.Attach(Transport.TCP, "a"),
            new Message.Attached(
                1, "a", 2, true, false, 3, 4, 5, 6, "b", B, new byte[0], false, false),
            new Message.Join(1),
            new Message.NeedBlocks(1, 2),
            new Message.Blocks(new long[] {1}),
            new Message.ReturnBlocks(new long[0]),
            new Message.NeedSlots(1),
            new Message.Trim(),
            new Message.Qos(B),
            new Message.Goodbye(),
            new Message.Call("a", B),
            new Message.Chunk(B),
            new Message.Done(),
            new Message.Refused(Refusal.FULL, "a"));
    String one = "0100000000000000";
    String a = "0100000061";
    String b = "0100000007";
    assertThat(messages.stream().map(m -> hex(MessageCodec.encode(9, m)).substring(16)))
        .containsExactly(
            "01" + a,
            "02" + b,
            "03" + b + "00000000",
            "04" + b + a + "00000000" + "0200000000000000" + b,
            "0502" + a,
            "06"
                + one
                + a
                + "0200000000000000"
                + "0100"
                + "0300000000000000"
                + "04000000"
                + "0500000000000000"
                + "0600000000000000"
                + "0100000062"
                + b
                + "00000000",
            "07" + one,
            "080100000002000000",
            "0901000000" + one,
            "0a00000000",
            "0b" + one,
            "0c",
            "0d" + b,
            "0e",
            "0f" + a + b,
            "10" + b,
            "11",
            "1201" + a);
    assertThat(messages).hasSameSizeAs(Message.class.getPermittedSubclasses());
    for (Message message : messages) {
      ByteBuffer frame =
          ByteBuffer.wrap(MessageCodec.encode(9, message)).order(ByteOrder.LITTLE_ENDIAN);
      MessageCodec.Numbered decoded = MessageCodec.decode(frame, frame.getInt());
      assertThat(decoded.number()).isEqualTo(9);
      assertThat(decoded.message()).usingRecursiveComparison().isEqualTo(message);
    }
  }

  @Test
  void thePreambleARequestAndAReplyHaveTheirGoldenBytes() {
    ByteBuffer out = ByteBuffer.allocate(40).order(ByteOrder.LITTLE_ENDIAN);
    out.putLong(Preamble.of(Preamble.IN_ORDER));
    Request.putHead(out, Request.SWAP | Request.FAIL_FAST, 1, 2, 3, 4, 5, 6);
    Request.putReplyHead(out, Preamble.IN_ORDER, 7, Request.MISMATCH, 32_000, 1);
    assertThat(hex(out.array()))
        .isEqualTo(
            "6861656368690100"
                + "230000008301040002000000050000000300000000000000"
                + "0500000002020000");
  }

  @Test
  void version2NumbersItsRepliesAndAddsKinds() {
    ByteBuffer out = ByteBuffer.allocate(20).order(ByteOrder.LITTLE_ENDIAN);
    out.putLong(Preamble.of(Preamble.VERSION));
    Request.putReplyHead(out, Preamble.VERSION, 7, Request.SLICE, 32_000, 1);
    assertThat(hex(out.array())).isEqualTo("6861656368690200" + "090000000602000007000000");
    assertThat(Operation.values())
        .extracting(Request::kindOf)
        .containsExactly(1, 2, 3, 4, 6, 7, 8, 9, 11, 12, 13, 14);
  }

  private static String hex(byte[] bytes) {
    return HexFormat.of().formatHex(bytes);
  }
}
