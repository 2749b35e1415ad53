package dev.haechi.acceptance;

import static org.assertj.core.api.Assertions.assertThat;

import dev.haechi.acceptance.harness.Await;
import dev.haechi.acceptance.harness.RunningNode;
import dev.haechi.acceptance.harness.Sandbox;
import dev.haechi.ycsb.HaechiDB;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import site.ycsb.ByteIterator;
import site.ycsb.DBException;
import site.ycsb.Status;
import site.ycsb.StringByteIterator;

class YcsbBindingTest {
  @AutoClose static final Sandbox SANDBOX = new Sandbox();
  private static final RunningNode NODE = SANDBOX.serve("");

  private final List<HaechiDB> opened = new ArrayList<>();

  @AfterEach
  void cleanUp() {
    opened.forEach(HaechiDB::cleanup);
  }

  @Test
  void aRecordLivesFromItsInsertToItsDelete() throws DBException {
    HaechiDB db = open();
    assertThat(db.update("t", "life", fields(Map.of("A", "0")))).isEqualTo(Status.NOT_FOUND);
    assertThat(db.insert("t", "life", fields(Map.of("A", "1", "a", "2")))).isEqualTo(Status.OK);
    assertThat(db.update("t", "life", fields(Map.of("a", "longer")))).isEqualTo(Status.OK);
    assertThat(read(db, "life")).isEqualTo(Map.of("A", "1", "a", "longer"));
    assertThat(db.read("other", "life", null, new HashMap<>())).isEqualTo(Status.NOT_FOUND);
    assertThat(db.delete("t", "life")).isEqualTo(Status.OK);
    assertThat(db.delete("t", "life")).isEqualTo(Status.NOT_FOUND);
  }

  @Test
  void oneThreadsCleanupEvenTwiceLeavesAnothersClientOpen() throws DBException {
    HaechiDB first = open();
    HaechiDB second = open();
    first.cleanup();
    first.cleanup();
    assertThat(second.insert("t", "open", fields(Map.of("f", "v")))).isEqualTo(Status.OK);
  }

  @Test
  void updatesOfDifferentFieldsAtOnceNeverUndoEachOther() throws Exception {
    open().insert("t", "hot", fields(Map.of()));
    List<Callable<Void>> writers = new ArrayList<>();
    for (String field : List.of("w", "x", "y", "z")) {
      HaechiDB db = open();
      writers.add(
          () -> {
            for (int i = 0; i < 10_000; i++) {
              assertThat(db.update("t", "hot", fields(Map.of(field, "v" + i))))
                  .isEqualTo(Status.OK);
              assertThat(read(db, "hot")).containsEntry(field, "v" + i);
            }
            return null;
          });
    }
    ExecutorService threads = Executors.newCachedThreadPool();
    try {
      for (Future<Void> writer :
          threads.invokeAll(writers, Await.DEADLINE.toSeconds(), TimeUnit.SECONDS)) {
        writer.get();
      }
    } finally {
      threads.shutdownNow();
    }
  }

  private HaechiDB open() throws DBException {
    Properties properties = new Properties();
    properties.setProperty(HaechiDB.URL_PROPERTY, NODE.url());
    HaechiDB db = new HaechiDB();
    db.setProperties(properties);
    db.init();
    opened.add(db);
    return db;
  }

  private static Map<String, ByteIterator> fields(Map<String, String> text) {
    return StringByteIterator.getByteIteratorMap(text);
  }

  private static Map<String, String> read(HaechiDB db, String key) {
    Map<String, ByteIterator> result = new HashMap<>();
    assertThat(db.read("t", key, null, result)).isEqualTo(Status.OK);
    return StringByteIterator.getStringMap(result);
  }
}
