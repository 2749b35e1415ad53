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
import java.util.Set;
import java.util.Vector;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import site.ycsb.ByteIterator;
import site.ycsb.DBException;
import site.ycsb.RandomByteIterator;
import site.ycsb.Status;
import site.ycsb.StringByteIterator;

class YcsbBindingTest {
  @AutoClose static final Sandbox SANDBOX = new Sandbox();
  private static final RunningNode NODE =
      SANDBOX.serve("[tenants.default]\n[tenants.sorted]\nordered = true");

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

  @Test
  void aScanStaysInItsTableAndReturnsTheFieldsAskedFor() throws DBException {
    HaechiDB db = open(NODE.url("sorted"));
    for (String table : List.of("s", "t", "t:", "t;", "tt")) {
      for (int i = 1000; i < (table.equals("t") ? 2100 : 1003); i++) {
        db.insert(table, "k" + i, fields(Map.of("id", table + i, "other", "x")));
      }
    }
    assertThat(scan(db, "k2098", 5, null))
        .containsExactly(Map.of("id", "t2098", "other", "x"), Map.of("id", "t2099", "other", "x"));
    assertThat(scan(db, "", 1, Set.of("id"))).containsExactly(Map.of("id", "t1000"));
    assertThat(scan(db, "k1", 20_000, Set.of("id"))).hasSize(1100).doesNotHaveDuplicates();
    assertThat(scan(db, "l", 5, null)).isEmpty();
  }

  @Test
  void aWriteThatIsRetriedWithItsUsedUpIteratorsStoresTheSameValues() throws DBException {
    HaechiDB db = open();
    Map<String, ByteIterator> values = fields(Map.of("f", "first"));
    assertThat(db.update("t", "retried", values)).isEqualTo(Status.NOT_FOUND);
    assertThat(db.insert("t", "x".repeat(2000), values)).isEqualTo(Status.BAD_REQUEST);
    assertThat(db.insert("t", "retried", values)).isEqualTo(Status.OK);
    assertThat(read(db, "retried")).isEqualTo(Map.of("f", "first"));

    Map<String, ByteIterator> random = Map.of("f", new RandomByteIterator(100));
    assertThat(db.update("t", "absent", random)).isEqualTo(Status.NOT_FOUND);
    assertThat(db.update("t", "retried", random)).isEqualTo(Status.OK);
    assertThat(read(db, "retried").get("f")).hasSize(100);
  }

  @SuppressWarnings("JdkObsolete") // The signature is YCSB's.
  private static List<Map<String, String>> scan(
      HaechiDB db, String from, int count, @Nullable Set<String> fields) {
    Vector<HashMap<String, ByteIterator>> result = new Vector<>();
    assertThat(db.scan("t", from, count, fields, result)).isEqualTo(Status.OK);
    return result.stream().map(StringByteIterator::getStringMap).toList();
  }

  private HaechiDB open() throws DBException {
    return open(NODE.url());
  }

  private HaechiDB open(String url) throws DBException {
    Properties properties = new Properties();
    properties.setProperty(HaechiDB.URL_PROPERTY, url);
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
