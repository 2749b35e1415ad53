package dev.haechi.protocol.control;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.sun.management.ThreadMXBean;
import dev.haechi.protocol.Limits;
import dev.haechi.protocol.Transport;
import java.lang.management.ManagementFactory;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.List;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.Combinators;
import net.jqwik.api.EdgeCasesMode;
import net.jqwik.api.Example;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;
import net.jqwik.api.constraints.IntRange;
import net.jqwik.api.constraints.Size;
import net.jqwik.api.statistics.Statistics;
import net.jqwik.api.statistics.StatisticsReport;
import net.jqwik.api.statistics.StatisticsReport.StatisticsReportMode;

/** A frame is either a message or a ProtocolException, and costs no more memory than its size. */
class DecoderPropertiesTest {
  private static final ThreadMXBean THREADS = (ThreadMXBean) ManagementFactory.getThreadMXBean();

  @Provide
  Arbitrary<Message> messages() {
    return Combinators.combine(
            Arbitraries.bytes().array(byte[].class).ofMaxSize(20),
            Arbitraries.strings().ofMaxLength(10),
            Arbitraries.longs())
        .flatAs((bytes, text, word) -> Arbitraries.of(oneOfEach(bytes, text, word)));
  }

  @Provide
  Arbitrary<Integer> lengths() {
    return Arbitraries.oneOf(
        Arbitraries.integers().between(-2, 40),
        Arbitraries.integers(),
        Arbitraries.of(Limits.MAX_KEY_BYTES, Limits.MAX_VALUE_BYTES)
            .flatMap(limit -> Arbitraries.integers().between(limit - 1, limit + 60)));
  }

  @Example
  void thePropertiesCoverEveryKindOfMessage() {
    assertThat(oneOfEach(new byte[0], "", 0).stream().<Class<?>>map(Message::getClass))
        .containsExactlyInAnyOrder(Message.class.getPermittedSubclasses());
  }

  @Property(seed = "1", tries = 100, edgeCases = EdgeCasesMode.NONE)
  void aMessageSurvivesAndNoShorterOrLongerFrameIsOne(@ForAll("messages") Message message) {
    byte[] body = bodyOf(message);
    assertThat(decode(body).message()).usingRecursiveComparison().isEqualTo(message);
    for (int length = 0; length <= body.length + 2; length++) {
      byte[] other = Arrays.copyOf(body, length);
      if (length != body.length) {
        assertThatThrownBy(() -> decode(other)).isInstanceOf(ProtocolException.class);
      }
    }
  }

  @Property(seed = "2", tries = 2000, edgeCases = EdgeCasesMode.NONE)
  void anyWordOfAMessageMayBeWrong(
      @ForAll("messages") Message message,
      @ForAll @IntRange(max = 200) int place,
      @ForAll("lengths") int word) {
    byte[] body = bodyOf(message);
    wrap(body).putInt(place % (body.length - 3), word);
    decodeOrRefuse(body);
  }

  @Property(seed = "3", tries = 2000, edgeCases = EdgeCasesMode.NONE)
  void randomBytesAfterAnyType(
      @ForAll @IntRange(max = 20) int type, @ForAll @Size(min = 5, max = 40) byte[] body) {
    body[Integer.BYTES] = (byte) type;
    decodeOrRefuse(body);
  }

  @StatisticsReport(StatisticsReportMode.OFF)
  @Property(seed = "4", tries = 5000, edgeCases = EdgeCasesMode.NONE)
  void anAcceptedRequestLiesWithinItsFrameAndTheLimits(
      @ForAll @IntRange(max = Request.SCAN + 1) int kind,
      @ForAll("lengths") int keyLength,
      @ForAll("lengths") int expectedLength,
      @ForAll boolean expects,
      @ForAll("lengths") int length) {
    ByteBuffer head = wrap(new byte[Integer.BYTES + Request.HEAD_BYTES]);
    Request.putHead(head, kind, 0, 0, 0, keyLength, expects ? expectedLength : -1, 0);
    Request request = new Request();
    boolean accepted = length <= Request.MAX_BYTES;
    try {
      request.wrap(head, Integer.BYTES, length);
    } catch (ProtocolException refused) {
      accepted = false;
    }
    Statistics.label("accepted").collect(accepted).coverage(c -> c.check(true).count(n -> n > 50));
    if (accepted) {
      assertThat(request.keyLength()).isBetween(0, Limits.MAX_KEY_BYTES);
      assertThat(request.expectedLength()).isBetween(-1, Limits.MAX_VALUE_BYTES);
      assertThat(request.valueLength())
          .isBetween(0, request.operation() == null ? Request.MAX_BYTES : Limits.MAX_VALUE_BYTES);
      int addend = kind == Request.INCREMENT || kind == Request.EDIT ? Long.BYTES : 0;
      assertThat(request.valueOffset() + request.valueLength() + addend)
          .isEqualTo(Integer.BYTES + length);
    }
  }

  private static void decodeOrRefuse(byte[] body) {
    long before = THREADS.getCurrentThreadAllocatedBytes();
    try {
      decode(body);
    } catch (ProtocolException refused) {
      assertThat(refused.getMessage()).isNotBlank();
    }
    // The first call also loads classes.
    assertThat(THREADS.getCurrentThreadAllocatedBytes() - before).isLessThan(8 << 20);
  }

  private static MessageCodec.Numbered decode(byte[] body) {
    return MessageCodec.decode(wrap(body), body.length);
  }

  private static byte[] bodyOf(Message message) {
    byte[] frame = MessageCodec.encode(7, message);
    return Arrays.copyOfRange(frame, Integer.BYTES, frame.length);
  }

  private static ByteBuffer wrap(byte[] bytes) {
    return ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN);
  }

  private static List<Message> oneOfEach(byte[] bytes, String text, long word) {
    return List.of(
        new Message.Hello(text),
        new Message.Challenge(bytes),
        new Message.Proof(bytes, new byte[3]),
        new Message.Welcome(bytes, text, "lack", word, new byte[1]),
        new Message.Attach(Transport.TCP, text),
        new Message.Attached(
            word,
            text,
            1,
            true,
            false,
            2,
            3,
            4,
            5,
            "t",
            bytes,
            new byte[2],
            word % 2 == 0,
            word % 4 == 0),
        new Message.Join(word),
        new Message.NeedBlocks((int) word, 1),
        new Message.Blocks(new long[] {word, 1}),
        new Message.ReturnBlocks(new long[] {word}),
        new Message.NeedSlots(word),
        new Message.Trim(),
        new Message.Qos(bytes),
        new Message.Goodbye(),
        new Message.Call(text, bytes),
        new Message.Chunk(bytes),
        new Message.Done(),
        new Message.Refused(Refusal.FULL, text));
  }
}
