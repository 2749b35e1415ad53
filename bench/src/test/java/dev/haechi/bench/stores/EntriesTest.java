package dev.haechi.bench.stores;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

import java.util.Arrays;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import org.junit.jupiter.api.Test;

class EntriesTest {
  @Property(seed = "1", tries = 200)
  void aKeyIsTextAndNamesItsIndex(@ForAll @IntRange(min = 0) int index) {
    byte[] key = Entries.key(Entries.newKey(), index);
    assertThat(new String(key, US_ASCII)).matches("entries:[A-P]{8}");
    assertThat(Entries.index(key)).isEqualTo(index);
  }

  @Test
  void theCheckCatchesAMissingForeignShortOrHalfCopiedValue() {
    byte[] value = Entries.value(Entries.newValue(100), 7);
    Entries.check(value, 7, 100);
    byte[] halfCopied = Entries.value(Entries.newValue(100), 8);
    System.arraycopy(value, 0, halfCopied, 0, 50);
    assertThatIllegalStateException().isThrownBy(() -> Entries.check(null, 7, 100));
    assertThatIllegalStateException().isThrownBy(() -> Entries.check(value, 8, 100));
    assertThatIllegalStateException().isThrownBy(() -> Entries.check(value, 7, 101));
    assertThatIllegalStateException().isThrownBy(() -> Entries.check(halfCopied, 7, 100));
    assertThatIllegalStateException().isThrownBy(() -> Entries.check(new byte[100], 0, 100));
  }

  @Test
  void zipfianKeysFallOffWithTheirRankAndLeaveNoneOut() {
    ZipfianKeys draws = new ZipfianKeys(100, 1);
    int[] counts = new int[100];
    for (int i = 0; i < 1_000_000; i++) {
      counts[draws.next()]++;
    }
    Arrays.sort(counts);
    assertThat((double) counts[99] / counts[98]).isBetween(1.9, 2.1);
    assertThat((double) counts[99] / counts[90]).isBetween(9.3, 10.3);
    assertThat(counts[0]).isPositive();
  }

  @Test
  void keysAreDrawnEvenly() {
    UniformKeys draws = new UniformKeys(100, 1);
    int[] counts = new int[100];
    for (int i = 0; i < 1_000_000; i++) {
      counts[draws.next()]++;
    }
    assertThat(Arrays.stream(counts).boxed()).allMatch(count -> Math.abs(count - 10_000) < 500);
  }
}
