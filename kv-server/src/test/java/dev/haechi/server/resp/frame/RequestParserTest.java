package dev.haechi.server.resp.frame;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.Example;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;

class RequestParserTest {
  private static final String SYNTAX = "*$\r\n\r\n-0123456789\"'\\x ";

  @Provide
  Arbitrary<List<List<String>>> requests() {
    Arbitrary<String> word =
        Arbitraries.oneOf(
                Arbitraries.strings().withChars(SYNTAX).ofMaxLength(12),
                Arbitraries.strings().withCharRange('\0', '\377').ofMaxLength(120))
            .withoutEdgeCases();
    return word.list().ofMaxSize(14).list().ofMinSize(1).ofMaxSize(3);
  }

  @Property(seed = "1", tries = 200)
  void requestsAreReadAsTheyWereWrittenHoweverTheyArrive(
      @ForAll("requests") List<List<String>> requests, @ForAll long seed) {
    Random random = new Random(seed);
    String stream =
        requests.stream()
            .map(words -> random.nextBoolean() ? array(words) : inline(words))
            .collect(joining());

    assertThat(parse(stream, 1 + random.nextInt(40))).isEqualTo(requests);
  }

  @Property(seed = "2", tries = 200)
  void damagedBytesGetTheSameVerdictHoweverTheyArrive(
      @ForAll("requests") List<List<String>> requests, @ForAll long seed) {
    Random random = new Random(seed);
    String whole = requests.stream().map(RequestParserTest::array).collect(joining());
    for (int round = 0; round < 20; round++) {
      StringBuilder damaged = new StringBuilder(whole);
      for (int i = random.nextInt(3); i >= 0; i--) {
        int at = random.nextInt(damaged.length() + 1);
        String put = ("" + SYNTAX.charAt(random.nextInt(SYNTAX.length())));
        damaged.replace(at, at + random.nextInt(2), put.repeat(random.nextInt(3)));
      }

      assertThat(parse(damaged.toString(), 1)).isEqualTo(parse(damaged.toString(), 1 << 20));
    }
  }

  @Property(seed = "3", tries = 100)
  void wordsAreFoundInAnyOrder(@ForAll("requests") List<List<String>> requests, @ForAll long seed) {
    List<String> words = requests.get(0);
    byte[] bytes = array(words).getBytes(ISO_8859_1);
    Arguments arguments = new Arguments().wrap(bytes, 0, bytes.length);
    Random random = new Random(seed);

    for (int i = 0; i < 2 * words.size(); i++) {
      int index = random.nextInt(words.size());
      assertThat(word(arguments, index)).isEqualTo(words.get(index));
      assertThat(arguments.text(index)).matches("[ -~]*");
    }
  }

  @Example
  void eachLimitTakesItsLastValueAndRefusesTheNextFromTheHeadAlone() {
    assertThat(verdict("*131072\r\n")).isEmpty();
    assertThat(verdict("*131073\r\n")).contains("131,072 arguments");
    assertThat(verdict("*1\r\n$16777216\r\n")).isEmpty();
    assertThat(verdict("*1\r\n$16777217\r\n")).contains("16 MiB");
    assertThat(verdict("*1\r\n$" + "9".repeat(19))).contains("invalid bulk length");
    assertThat(verdict("*2\r\n$2000000\r\n" + "x".repeat(2_000_000) + "\r\n$16777216\r\n"))
        .contains("17 MiB");
    assertThat(verdict("x".repeat(65_536))).isEmpty();
    assertThat(verdict("x".repeat(65_537))).contains("64 KiB");
    assertThat(verdict("*1\r\n*1\r\n")).contains("expected '$', got '*'");
  }

  @Example
  void anInlineCommandTakesQuotesAsRedisDoes() {
    assertThat(parse("set  a\"b c\" 'it\\'s\\n' \"\\x41\\n\"\n", 1))
        .containsExactly(List.of("set", "ab c", "it's\\n", "A\n"));
    assertThat(verdict("get \"a\"b\r\n")).contains("unbalanced quotes");
    assertThat(verdict("get 'a\r\n")).contains("unbalanced quotes");
  }

  private static String verdict(String stream) {
    return parse(stream, 1 << 20).stream().flatMap(List::stream).collect(joining());
  }

  /** The requests, and last the error if there is one. The parser sees only what has arrived. */
  private static List<List<String>> parse(String stream, int bytesAtOnce) {
    byte[] bytes = stream.getBytes(ISO_8859_1);
    RequestParser parser = new RequestParser();
    List<List<String>> requests = new ArrayList<>();
    int from = 0;
    try {
      for (int to = 0; to < bytes.length; ) {
        to = Math.min(bytes.length, to + bytesAtOnce);
        byte[] arrived = Arrays.copyOf(bytes, to);
        for (int length; (length = parser.next(arrived, from, to)) >= 0; from += length) {
          Arguments arguments = new Arguments().wrap(arrived, from, length);
          requests.add(
              IntStream.range(0, arguments.count()).mapToObj(i -> word(arguments, i)).toList());
        }
      }
    } catch (RedisError error) {
      requests.add(List.of(error.getMessage()));
    }
    return requests;
  }

  private static String word(Arguments arguments, int index) {
    return new String(
        arguments.array(), arguments.start(index), arguments.length(index), ISO_8859_1);
  }

  private static String array(List<String> words) {
    return words.stream()
        .map(word -> "$" + word.length() + "\r\n" + word + "\r\n")
        .collect(joining("", "*" + words.size() + "\r\n", ""));
  }

  private static String inline(List<String> words) {
    return words.stream()
        .map(word -> word.chars().mapToObj(RequestParserTest::hex).collect(joining("", "\"", "\"")))
        .collect(joining(" ", "", "\r\n"));
  }

  private static String hex(int letter) {
    return "\\x" + Integer.toHexString(0x100 + letter).substring(1);
  }
}
