package dev.haechi.protocol.store;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.haechi.protocol.Limits;
import dev.haechi.protocol.store.SegmentLayout.Kind;
import java.util.HashSet;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.IntRange;
import net.jqwik.api.constraints.LongRange;
import org.junit.jupiter.api.Test;

/** Format version 1. A change to a literal here means that stored data would no longer open. */
class StoredLayoutsTest {
  private static final int MAX_RECORD =
      RecordLayout.KEY + Limits.MAX_KEY_BYTES + Limits.MAX_VALUE_BYTES;

  @Test
  void wordsHaveTheirGoldenBits() {
    assertThat(Slot.live(0xAB, 0x4000, 100, 5)).isEqualTo(0x06AC_0000_0400_0005L);
    assertThat(Slot.tombstone(-1)).isEqualTo(0x03FF_FFFF_FFFF_FFFFL);
    assertThat(Slot.frozen(Slot.empty(-1))).isEqualTo(0x8000_0000_FFFF_FFFFL);
    assertThat(Stamp.held(3, 9)).isEqualTo(0x4003_0000_0000_0009L);
    assertThat(Stamp.written(9)).isEqualTo(0x8000_0000_0000_0009L);
    assertThat(RecordLayout.shape(2, 3, 4)).isEqualTo(0x0000_0200_3000_0004L);
    assertThat(TableRef.sealed(TableRef.of(0x8000, 6, 7), true)).isEqualTo(0x7_2600_0002L);
    assertThat(SegmentLayout.word(Kind.PINS, 1, 2)).isEqualTo(0x2_0001_0004L);
    assertThat(Geometry.standard(0).dimensions()).isEqualTo(0x11_0040_0E00L);
    assertThat(RootLayout.magic()).isEqualTo(0x0001_4948_4345_4148L);
  }

  @Test
  void theRootsWordsHaveTheirGoldenOffsets() {
    assertThat(RootLayout.ADDRESS).isEqualTo(16_384);
    assertThat(
            LongStream.of(
                    RootLayout.MAGIC,
                    RootLayout.SEED,
                    RootLayout.DIMENSIONS,
                    RootLayout.SEALED_SHARDS,
                    RootLayout.DIRECTORY,
                    RootLayout.HOLDER_COUNT,
                    RootLayout.JOURNAL_PHASE,
                    RootLayout.JOURNAL_PREFIX,
                    RootLayout.JOURNAL_LOW,
                    RootLayout.JOURNAL_HIGH,
                    RootLayout.SETTLED_KEYS,
                    RootLayout.SETTLED_BYTES,
                    RootLayout.RECOUNT,
                    RootLayout.holderAddress(2))
                .map(address -> address - RootLayout.ADDRESS)
                .toArray())
        .containsExactly(0, 8, 16, 24, 64, 72, 128, 136, 152, 160, 192, 200, 208, 4112);
  }

  @Test
  void pinsHaveTheirGoldenOffsets() {
    long line = PinLayout.line(0x8000, 2);
    assertThat(line).isEqualTo(0x80C0);
    assertThat(
            new long[] {
              PinLayout.LINE_COUNT,
              PinLayout.FRESH,
              PinLayout.candidate(line, 0) - line,
              PinLayout.candidate(line, PinLayout.CANDIDATES - 1) - line,
              PinLayout.KEYS,
              PinLayout.BYTES,
              PinLayout.CHANGES
            })
        .containsExactly(0, 0, 8, 32, 40, 48, 56);
  }

  @Test
  void hashesAndChecksHaveTheirGoldenValues() {
    assertThat(
            new long[] {
              hash("a"),
              hash("12345678"),
              hash("a key of 19 letters"),
              RecordLayout.checks(1, 2, 3, 4, 5)
            })
        .containsExactly(
            0x60E196E8909C7D01L, 0xC20DA9538AAC3338L, 0x314CB59C06A4F323L, 0x819A3B0E00000005L);
  }

  @Test
  void consecutiveKeysSpreadOverShardsHomesAndFingerprints() {
    int[] shards = new int[KeyHash.SHARDS];
    Set<Long> places = new HashSet<>();
    for (int i = 0; i < 64_000; i++) {
      long hash = hash("user" + i);
      shards[KeyHash.shard(hash)]++;
      places.add((long) Geometry.standard(0).home(hash) << 8 | (hash & 0xFF));
    }
    assertThat(IntStream.of(shards).boxed()).allMatch(count -> count > 870 && count < 1130);
    // 64,000 random draws from 441 x 256 places hit about 48,850.
    assertThat(places).hasSizeBetween(48_400, 49_300);
  }

  @Test
  void everyClassIsTheSmallestForItsOwnSizeAndFitsItsSpan() {
    for (int sizeClass = 0; sizeClass < SizeClass.COUNT; sizeClass++) {
      int bytes = SizeClass.blockBytes(sizeClass);
      assertThat(SizeClass.of(bytes)).isEqualTo(sizeClass);
      assertThat(SizeClass.of(bytes + 1)).isEqualTo(sizeClass + 1);
      assertThat(bytes % 32).isZero();
      assertThat(SizeClass.spanBlocks(sizeClass)).isPositive();
    }
    assertThat(SizeClass.of(MAX_RECORD)).isEqualTo(SizeClass.COUNT - 1);
  }

  @Property(seed = "1", tries = 500)
  void aLiveSlotKeepsItsFields(
      @ForAll long hash,
      @ForAll @LongRange(max = (1L << 33) - 1) long block,
      @ForAll @IntRange(min = 33, max = MAX_RECORD) int recordBytes,
      @ForAll @IntRange(max = (1 << Slot.TAG_BITS) - 1) int tag) {
    long slot = Slot.frozen(Slot.live(hash, block * 32, recordBytes, tag));
    assertThat(Slot.isLive(slot) && Slot.mayHold(slot, hash)).isTrue();
    assertThat(Slot.address(slot)).isEqualTo(block * 32);
    assertThat(Slot.tag(slot)).isEqualTo(tag);
    assertThat(Slot.reachBytes(slot)).isGreaterThanOrEqualTo(recordBytes);
    assertThat(Slot.isLive(Slot.tombstone(hash)) || Slot.isEmpty(Slot.tombstone(hash))).isFalse();
  }

  private static long hash(String key) {
    return KeyHash.of(42, key.getBytes(UTF_8), key.length());
  }
}
