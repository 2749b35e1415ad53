package dev.haechi.server.resp;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.List;
import java.util.Map;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.Example;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;
import net.jqwik.api.constraints.Chars;
import net.jqwik.api.constraints.StringLength;

class GlobTest {
  private static final Map<String, String> AS_REGEX =
      Map.of(
          "*", ".*", "?", ".", "a", "a", "b", "b", "\\*", "\\*", "[^a]", "[^a]", "[c-b]", "[bc]",
          "[a\\*]", "[a*]");

  @Provide
  Arbitrary<List<String>> parts() {
    return Arbitraries.of(AS_REGEX.keySet().stream().sorted().toList()).list().ofMaxSize(5);
  }

  @Property(seed = "1", tries = 2000)
  void aPatternMatchesWhatItsRegularExpressionDoes(
      @ForAll("parts") List<String> parts,
      @ForAll @Chars({'a', 'b', 'c', '*'}) @StringLength(min = 1, max = 5) String key) {
    String regex = String.join("", parts.stream().map(AS_REGEX::get).toList());

    assertThat(glob(String.join("", parts)).matches(key.getBytes(UTF_8)))
        .isEqualTo(key.matches(regex));
  }

  @Example
  void manyStarsTakeFewStepsAndACostlyPatternIsRefused() {
    byte[] key = "a".repeat(1024).getBytes(UTF_8);
    Glob stars = glob("a*".repeat(500) + "b");

    assertThat(stars.matches(key)).isFalse();
    assertThat(stars.steps()).isLessThan(2048);
    assertThatThrownBy(() -> glob("*" + "a".repeat(500) + "b").matches(key))
        .hasMessageContaining("too costly");
  }

  private static Glob glob(String pattern) {
    return new Glob(pattern.getBytes(UTF_8), 0, pattern.length());
  }
}
