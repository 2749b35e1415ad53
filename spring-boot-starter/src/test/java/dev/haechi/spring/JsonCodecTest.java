package dev.haechi.spring;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import example.shop.Shop.Book;
import java.math.BigDecimal;
import java.time.DayOfWeek;
import java.time.Duration;
import java.time.Instant;
import java.time.OffsetDateTime;
import java.time.ZonedDateTime;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Date;
import java.util.EnumMap;
import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.UUID;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

class JsonCodecTest {
  private static final JsonCodec CODEC = new JsonCodec(List.of("dev.haechi.spring"));
  private static final String BOOK =
      "{\"v1\":[\"example.shop.Shop$Book\",{\"id\":1,\"title\":\"t\",\"authors\":[\"java.util.ArrayList\",[]]}]}";

  sealed interface Shape {}

  record Square(int side) implements Shape {}

  record Drawing(Shape shape, Map<Long, List<Shape>> layers, Optional<String> title) {}

  static Stream<Arguments> values() {
    Square square = new Square(2);
    return Stream.of(
            "",
            "한\n\"",
            1,
            1L,
            1.5f,
            1.5,
            'c',
            true,
            new BigDecimal("1.10"),
            new UUID(1, 2),
            new Date(5),
            new byte[] {1, 2},
            new long[] {3},
            new Square[] {square},
            DayOfWeek.MONDAY,
            Instant.ofEpochSecond(1, 2),
            Duration.ofMillis(3),
            OffsetDateTime.parse("2026-01-02T03:04+09:00"),
            ZonedDateTime.parse("2026-01-02T03:04+09:00[Asia/Seoul]"),
            List.of(),
            List.of(1L, square),
            Stream.of(1L, null).toList(),
            Arrays.asList("a", null),
            new ArrayList<>(List.of(1, 2, 3)).subList(0, 2),
            List.of(1, 2, 3).subList(0, 2),
            Collections.emptyList(),
            new TreeMap<>(Map.of(1L, 2)).keySet(),
            Collections.unmodifiableSet(Set.of(1)),
            Set.of(square),
            EnumSet.of(DayOfWeek.MONDAY),
            new EnumMap<>(Map.of(DayOfWeek.MONDAY, 1L)),
            Map.of(1L, square, square, 2, "{", 3, "plain", 4),
            new TreeMap<>(Map.of(10, "a", 9, "b")),
            new Drawing(square, Map.of(1L, List.of(square)), Optional.of("t")))
        .map(value -> Arguments.of(value));
  }

  @ParameterizedTest
  @MethodSource("values")
  void aValueComesBackEqual(Object value) {
    assertThat(CODEC.decode(CODEC.encode(value))).isEqualTo(value);
  }

  @Test
  void anEntryFromBeforeAClassChangedIsReadUnlessAPrimitiveIsMissing() {
    String old = "{\"v1\":[\"dev.haechi.spring.JsonCodecTest$%s\",{\"gone\":1}]}";
    assertThat(CODEC.decode(old.formatted("Drawing").getBytes(UTF_8))).extracting("shape").isNull();
    assertThatThrownBy(() -> CODEC.decode(old.formatted("Square").getBytes(UTF_8)))
        .hasMessageContaining("`int`");
  }

  @Test
  void aClassOutsideTheTrustedPackagesIsRefusedWithTheRemedy() {
    Book book = new Book(1, "t", new ArrayList<>());
    assertThat(new JsonCodec(List.of("example.*")).encode(book)).asString(UTF_8).isEqualTo(BOOK);
    assertThatThrownBy(() -> new JsonCodec(List.of("example.sho")).encode(List.of(book)))
        .hasMessageContainingAll("Shop$Book", "haechi.cache.trusted-packages");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        BOOK,
        "{\"v1\":[\"java.util.ArrayList<example.shop.Shop$Book>\",[{\"id\":1}]]}",
        "{\"v1\":[\"[Lexample.shop.Shop$Book;\",[{\"id\":1}]]}",
        "{\"v1\":[\"java.lang.Class\",\"example.shop.Shop\"]}"
      })
  void storedBytesCannotNameAnUntrustedClass(String stored) {
    assertThatThrownBy(() -> CODEC.decode(stored.getBytes(UTF_8))).hasMessageContaining("denied");
  }
}
