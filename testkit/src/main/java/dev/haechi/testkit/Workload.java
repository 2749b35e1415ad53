package dev.haechi.testkit;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.haechi.testkit.Operation.Kind;
import dev.haechi.testkit.Operation.Result;
import java.util.HashMap;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/**
 * One thread's recorded calls. A call that throws stays in the history as unknown, and the
 * exception goes on to the caller, who may then say that it was {@linkplain #refused refused}.
 */
public final class Workload {
  private final Store store;
  private final HistoryFile history;
  private final SplittableRandom random;
  private final int maxValueBytes;
  private final Map<Integer, byte @Nullable []> lastSeen = new HashMap<>();
  private long lastId;
  private long entry;

  /**
   * A workload whose choices follow from its number.
   *
   * @param writer a number from 0 up that no other workload of the test has, in any process
   */
  public Workload(Store store, HistoryFile history, int writer, int maxValueBytes) {
    this.store = store;
    this.history = history;
    this.random = new SplittableRandom(writer);
    this.maxValueBytes = maxValueBytes;
    this.lastId = (long) writer << 32;
  }

  /** The bytes of the key with this number. */
  public static byte[] key(int key) {
    return ("key-" + key).getBytes(UTF_8);
  }

  /** Makes one random call on one of the keys 0 to {@code keys - 1}. */
  public void step(int keys) {
    int key = random.nextInt(keys);
    switch (random.nextInt(10)) {
      case 0 -> delete(key);
      case 1, 2, 3 -> put(key);
      case 4, 5 -> compareAndSet(key);
      default -> get(key);
    }
  }

  public void get(int key) {
    entry = history.begin(key, Kind.GET, Values.ABSENT, Values.ABSENT);
    byte[] value = store.get().apply(key(key));
    history.endGet(entry, Values.idOf(key, value));
    lastSeen.put(key, value);
  }

  public void put(int key) {
    byte[] value = nextValue(key);
    entry = history.begin(key, Kind.PUT, Values.ABSENT, lastId);
    store.put().accept(key(key), value);
    history.end(entry, Result.YES);
  }

  public void delete(int key) {
    entry = history.begin(key, Kind.DELETE, Values.ABSENT, Values.ABSENT);
    conclude(key, null, () -> store.delete().test(key(key)));
  }

  /** Expects what this workload last saw of the key. */
  public void compareAndSet(int key) {
    byte[] expected = lastSeen.get(key);
    byte[] value = nextValue(key);
    entry = history.begin(key, Kind.COMPARE_AND_SET, Values.idOf(key, expected), lastId);
    conclude(key, value, () -> store.compareAndSet().apply(key(key), expected, value));
  }

  /** Notes that the call that just threw is promised to have changed nothing. */
  public void refused() {
    history.end(entry, Result.REFUSED);
  }

  private void conclude(int key, byte @Nullable [] value, BooleanSupplier call) {
    boolean yes = call.getAsBoolean();
    history.end(entry, yes ? Result.YES : Result.NO);
    if (yes) {
      lastSeen.put(key, value);
    }
  }

  /** Half are short, so that blocks of one size change hands often. */
  private byte[] nextValue(int key) {
    int most = random.nextBoolean() ? Math.min(48, maxValueBytes) : maxValueBytes;
    return Values.of(key, ++lastId, random.nextInt(Values.MIN_BYTES, most + 1));
  }
}
