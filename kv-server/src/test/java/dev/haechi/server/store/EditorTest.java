package dev.haechi.server.store;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.haechi.fabric.Verbs;
import dev.haechi.protocol.Edit;
import dev.haechi.protocol.Operation;
import dev.haechi.protocol.store.Geometry;
import dev.haechi.server.store.memory.Holder;
import dev.haechi.store.Directory;
import dev.haechi.store.Editor;
import dev.haechi.store.Outcome;
import dev.haechi.store.PinLine;
import dev.haechi.store.Stash;
import dev.haechi.store.StoreView;
import java.lang.reflect.Proxy;
import java.math.BigInteger;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Operations that depend on the old value, with a rival that runs just before their CAS. */
class EditorTest {
  private static final byte[] KEY = "k".getBytes(UTF_8);

  private final TestStore store = new TestStore(Geometry.standard(1));
  private final Client first = new Client();
  private final Client rival = new Client();

  @Test
  void anIncrementKeepsAnExpiryThatWasSetUnderIt() {
    first.run(Operation.PUT, null, "5", 0, 0);
    first.beforeCas = () -> rival.run(Operation.EXPIRE, null, "", 700, 0);
    assertThat(first.run(Operation.INCREMENT, null, "", 9000, 2)).isEqualTo(Outcome.DONE);
    assertThat(rival.get()).isEqualTo("7");
    assertThat(rival.timeToLiveMs()).isEqualTo(700);
  }

  @Test
  void anExpireKeepsAnIncrementThatRanUnderIt() {
    first.run(Operation.PUT, null, "5", 0, 0);
    assertThat(rival.timeToLiveMs()).isEqualTo(Editor.NO_EXPIRY);
    first.beforeCas = () -> rival.run(Operation.INCREMENT, null, "", 0, -6);
    assertThat(first.run(Operation.EXPIRE, null, "", 300, 0)).isEqualTo(Outcome.DONE);
    assertThat(rival.get()).isEqualTo("-1");
    assertThat(rival.timeToLiveMs()).isEqualTo(300);
  }

  @Test
  void anAppendKeepsWhatWasAppendedAndTheExpiryThatWasSetUnderIt() {
    long append = Edit.APPEND | Edit.KEEP_EXPIRY;
    first.beforeCas = () -> rival.run(Operation.EDIT, null, "ab", 700, Edit.APPEND);
    assertThat(first.run(Operation.EDIT, null, "c", 0, append)).isEqualTo(Outcome.DONE);
    assertThat(first.editor.number()).isEqualTo(3);
    assertThat(rival.get()).isEqualTo("abc");
    assertThat(rival.timeToLiveMs()).isEqualTo(700);
  }

  @Test
  void anEditJudgesTheRecordThatItReplaces() {
    first.run(Operation.PUT, null, "v", 100, 0);
    first.beforeCas = () -> rival.run(Operation.EXPIRE, null, "", 900, 0);
    assertThat(first.run(Operation.EDIT, null, "", 500, Edit.IF_LATER)).isEqualTo(Outcome.MISMATCH);
    first.beforeCas = () -> rival.run(Operation.PUT, null, "w", 0, 0);
    assertThat(first.run(Operation.EDIT, "v", "", 1, Edit.ABSOLUTE)).isEqualTo(Outcome.MISMATCH);
    assertThat(first.run(Operation.EDIT, "w", "", 1, Edit.ABSOLUTE)).isEqualTo(Outcome.DONE);
    assertThat(rival.get()).isNull();
  }

  @Test
  void aPatchFillsAGapWithZerosAndKeepsToTheLimits() {
    first.run(Operation.PUT, null, "a", 0, 0);
    first.run(Operation.EDIT, null, "z", 0, Edit.patch(3));
    assertThat(rival.get()).isEqualTo("a\0\0z");
    assertThat(first.run(Operation.EDIT, null, "z", 0, Edit.patch(5000)))
        .isEqualTo(Outcome.NO_ROOM_IN_BUFFER);
    assertThat(first.run(Operation.EDIT, null, "z", 0, Edit.patch(-1))).isEqualTo(Outcome.TOO_LONG);
    first.run(Operation.LENGTH, null, "", 0, 0);
    assertThat(first.editor.number()).isEqualTo(4);
  }

  @Test
  void ofTwoIncrementsThatCreateAKeyOnlyTheFirstSetsItsExpiry() {
    first.beforeCas = () -> rival.run(Operation.INCREMENT, null, "", 100, 1);
    first.run(Operation.INCREMENT, null, "", 200, 1);
    assertThat(first.editor.number()).isEqualTo(2);
    assertThat(rival.timeToLiveMs()).isEqualTo(100);
    store.nowMs += 100;
    first.run(Operation.INCREMENT, null, "", 200, 1);
    assertThat(first.editor.number()).isEqualTo(1);
    assertThat(rival.timeToLiveMs()).isEqualTo(200);
  }

  @ParameterizedTest
  @ValueSource(strings = {"TIME_TO_LIVE", "EXPIRE", "DELETE", "DELETE_IF", "SWAP"})
  void aKeyThatWasSeenToHaveExpiredDoesNotComeBack(String look) {
    first.run(Operation.PUT, null, "v", 100, 0);
    Operation operation = Operation.valueOf(look);
    first.beforeCas =
        () -> {
          store.nowMs += 100;
          String expected = look.equals("SWAP") || look.equals("DELETE_IF") ? "v" : null;
          assertThat(rival.run(operation, expected, "w", 50, 0))
              .isIn(Outcome.ABSENT, Outcome.MISMATCH);
        };
    assertThat(first.run(Operation.EXPIRE, null, "", 5000, 0)).isEqualTo(Outcome.ABSENT);
    assertThat(rival.get()).isNull();
  }

  @Test
  void aReaderThatLeftTheExpiredRecordWouldSeeItComeBack() {
    first.run(Operation.PUT, null, "v", 100, 0);
    first.beforeCas =
        () -> {
          store.nowMs += 100;
          assertThat(rival.get()).isNull();
          assertThat(rival.editor.reader.metExpired()).isTrue();
        };
    first.run(Operation.EXPIRE, null, "", 5000, 0);
    assertThat(rival.editor.removeExpired(rival.hash, KEY, KEY.length)).isFalse();
    assertThat(rival.get()).isEqualTo("v");
  }

  @Test
  void aConditionalDeleteSparesAValueThatChangedUnderIt() {
    first.run(Operation.PUT, null, "mine", 0, 0);
    first.beforeCas = () -> rival.run(Operation.PUT, null, "yours", 0, 0);
    assertThat(first.run(Operation.DELETE_IF, "mine", "", 0, 0)).isEqualTo(Outcome.MISMATCH);
    assertThat(first.run(Operation.DELETE_IF, "yours", "", 0, 0)).isEqualTo(Outcome.DONE);
    assertThat(rival.get()).isNull();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "",
        "-",
        "-0",
        "+1",
        "01",
        " 1",
        "1 ",
        "1.0",
        "1e3",
        ":",
        "９",
        "9223372036854775808",
        "-9223372036854775809",
        "18446744073709551617",
        "123456789012345678901"
      })
  void anIncrementLeavesWhatIsNoNumber(String text) {
    first.run(Operation.PUT, null, text, 0, 0);
    assertThat(first.run(Operation.INCREMENT, null, "", 0, 1)).isEqualTo(Outcome.NOT_A_NUMBER);
    assertThat(first.get()).isEqualTo(text);
  }

  @Property(seed = "11", tries = 300)
  void anIncrementIsExactOrChangesNothing(@ForAll long before, @ForAll long addend) {
    first.run(Operation.PUT, null, Long.toString(before), 0, 0);
    BigInteger sum = BigInteger.valueOf(before).add(BigInteger.valueOf(addend));
    boolean fits = sum.bitLength() < Long.SIZE;
    assertThat(first.run(Operation.INCREMENT, null, "", 0, addend))
        .isEqualTo(fits ? Outcome.DONE : Outcome.OVERFLOW);
    assertThat(first.get()).isEqualTo(fits ? sum.toString() : Long.toString(before));
  }

  private final class Client {
    final Holder holder = store.keyspace.openHolder(1);
    final Stash stash = new Stash(blocks -> store.keyspace.takeBack(holder.number(), blocks));
    final long hash = store.keyspace.geometry().hash(KEY, KEY.length);
    final Editor editor;
    Runnable beforeCas = () -> {};

    Client() {
      Verbs verbs =
          (Verbs)
              Proxy.newProxyInstance(
                  Verbs.class.getClassLoader(),
                  new Class<?>[] {Verbs.class},
                  (proxy, method, arguments) -> {
                    if (method.getName().equals("compareAndSwap")) {
                      Runnable once = beforeCas;
                      beforeCas = () -> {};
                      once.run();
                    }
                    return method.invoke(store.verbs, arguments);
                  });
      Geometry geometry = store.keyspace.geometry();
      StoreView view =
          new StoreView(
              geometry, new Directory(verbs), false, false, () -> store.nowMs, () -> 0, 1);
      PinLine line = new PinLine(verbs, geometry, holder.number(), holder.pinPage(), 0);
      editor = new Editor(verbs, view, stash, line, crowded -> {}, 1000);
    }

    int run(Operation operation, String expected, String text, long ttlMs, long addend) {
      byte[] old = expected == null ? null : expected.getBytes(UTF_8);
      byte[] value = text.getBytes(UTF_8);
      int outcome =
          editor.run(operation, hash, KEY, KEY.length, old, value, 0, value.length, ttlMs, addend);
      if (outcome != Outcome.NEEDS_BLOCKS) {
        return outcome;
      }
      Grant grant = store.keyspace.grant(holder.number(), editor.neededClass(), 4);
      stash.fill(editor.neededClass(), ((Grant.Blocks) grant).pairs());
      return run(operation, expected, text, ttlMs, addend);
    }

    String get() {
      boolean found = editor.reader.get(KEY, KEY.length, null) >= 0;
      return found ? new String(editor.reader.takeCopy(), UTF_8) : null;
    }

    long timeToLiveMs() {
      assertThat(run(Operation.TIME_TO_LIVE, null, "", 0, 0)).isEqualTo(Outcome.DONE);
      return editor.number();
    }
  }
}
