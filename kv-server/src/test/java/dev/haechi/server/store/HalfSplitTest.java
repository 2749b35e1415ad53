package dev.haechi.server.store;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.haechi.fabric.Verbs;
import dev.haechi.protocol.store.Geometry;
import dev.haechi.protocol.store.RootLayout;
import dev.haechi.store.KeyScanner;
import dev.haechi.store.Outcome;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.Proxy;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

/** A client acts after each word that the node stores while it switches the directory. */
class HalfSplitTest {
  private static final byte[] VALUE = new byte[10];

  private Runnable afterNodeStore = () -> {};
  private final TestStore store = new TestStore(Geometry.standard(7), this::watched);
  private final TestStore.Client client = store.new Client();
  private final List<byte[]> stored = new ArrayList<>();
  private int attempts;

  @Test
  void aWalkMissesNoKeyThatWentIntoTheOpenHalf() {
    insert();
    afterNodeStore =
        () -> {
          if (store.verbs.getLong(RootLayout.JOURNAL_PHASE) == RootLayout.PHASE_COMMITTED) {
            insert();
            walkUnlessBusy();
          }
        };
    TestStore.Client loader = store.new Client();
    for (int id = 0; attempts == 1; id++) {
      loader.put(("loaded " + id).getBytes(UTF_8), VALUE);
    }
    assertThat(stored).as("keys stored in the middle of the split").hasSizeGreaterThan(5);
    assertThat(walkUnlessBusy()).isTrue();
  }

  private void insert() {
    byte[] key = ("inserted " + attempts++).getBytes(UTF_8);
    if (client.put(key, VALUE) == Outcome.DONE) {
      stored.add(key);
    }
  }

  private boolean walkUnlessBusy() {
    KeyScanner scanner = new KeyScanner(store.verbs, client.view);
    List<byte[]> met = new ArrayList<>();
    long cursor = 0;
    do {
      if (scanner.scan(cursor, met) == Outcome.BUSY) {
        return false;
      }
    } while ((cursor = scanner.nextCursor()) != 0);
    assertThat(met).containsOnlyOnceElementsOf(stored);
    return true;
  }

  private Verbs watched(Verbs verbs) {
    InvocationHandler watcher =
        (proxy, method, arguments) -> {
          Object result = method.invoke(verbs, arguments);
          if (method.getName().equals("writeLong")) {
            afterNodeStore.run();
          }
          return result;
        };
    return (Verbs)
        Proxy.newProxyInstance(Verbs.class.getClassLoader(), new Class<?>[] {Verbs.class}, watcher);
  }
}
