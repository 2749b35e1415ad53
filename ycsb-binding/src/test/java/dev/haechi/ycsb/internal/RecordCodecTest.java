package dev.haechi.ycsb.internal;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.haechi.ycsb.internal.RecordCodec.MalformedRecordException;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.Map;
import java.util.Set;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import site.ycsb.ByteIterator;
import site.ycsb.StringByteIterator;

class RecordCodecTest {
  private final RecordCodec codec = new RecordCodec();

  @Test
  void versionOneHasTheseBytes() {
    assertThat(encode(Map.of("f", "x".repeat(130))))
        .hasSize(135)
        .startsWith(1, 1, 'f', 0x82, 1, 'x');
  }

  @Test
  void tenFieldsOf400BytesCostOneToken() {
    Map<String, String> fields = new HashMap<>();
    for (int i = 0; i < 10; i++) {
      fields.put("field" + i, "x".repeat(400));
    }
    assertThat(encode(fields).length).isLessThanOrEqualTo(4096);
  }

  @Test
  void aReadGetsOnlyTheFieldsItNamesInTheirCase() {
    byte[] record = encode(Map.of("Name", "upper", "name", "lower", "other", ""));
    assertThat(decode(record, Set.of("Name", "absent"))).isEqualTo(Map.of("Name", "upper"));
  }

  @Property(tries = 300, seed = "1")
  void aMergeIsAMapsPutAll(
      @ForAll("records") Map<String, String> before,
      @ForAll("records") Map<String, String> changes) {
    Map<String, String> expected = new HashMap<>(before);
    expected.putAll(changes);
    byte[] merged =
        codec.merge(
            encode(before), RecordCodec.drain(StringByteIterator.getByteIteratorMap(changes)));
    assertThat(decode(merged, null)).isEqualTo(expected);
    assertThat(merged).hasSameSizeAs(encode(expected));
  }

  @Provide
  Arbitrary<Map<String, String>> records() {
    Arbitrary<String> names = Arbitraries.of("", "a", "A", "b", "größe", "n".repeat(200));
    return Arbitraries.maps(names, Arbitraries.strings().alpha().ofMaxLength(3000)).ofMaxSize(6);
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "02", "0105", "010166", "0101660278", "01ffffffff7f", "018080808080"})
  void aForeignValueIsRefused(String hex) {
    assertThatThrownBy(() -> decode(HexFormat.of().parseHex(hex), null))
        .isInstanceOf(MalformedRecordException.class);
  }

  @Test
  void tablesNeverShareAKey() {
    RecordKeys keys = new RecordKeys();
    assertThat(new String(keys.of("usertable", "user1"), UTF_8)).isEqualTo("usertable:user1");
    assertThat(keys.of("a:b", "c")).isNotEqualTo(keys.of("a", "b:c"));
  }

  private byte[] encode(Map<String, String> fields) {
    return codec.encode(StringByteIterator.getByteIteratorMap(fields));
  }

  private Map<String, String> decode(byte[] record, Set<String> wanted) {
    Map<String, ByteIterator> result = new HashMap<>();
    codec.decode(record, wanted, result);
    return StringByteIterator.getStringMap(result);
  }
}
