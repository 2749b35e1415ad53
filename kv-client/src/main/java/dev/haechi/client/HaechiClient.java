package dev.haechi.client;

import static dev.haechi.client.internal.call.Call.NO_VALUE;
import static dev.haechi.client.internal.call.Caller.NOT_STARTED;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.haechi.client.internal.Backends;
import dev.haechi.client.internal.call.Arguments;
import dev.haechi.client.internal.call.AsyncCalls;
import dev.haechi.client.internal.call.Backend;
import dev.haechi.client.internal.call.Batches;
import dev.haechi.client.internal.call.Call;
import dev.haechi.client.internal.call.Meter;
import dev.haechi.client.internal.call.Scans;
import dev.haechi.client.internal.call.Settings;
import dev.haechi.protocol.Operation;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.BiConsumer;
import javax.net.ssl.SSLContext;
import org.jspecify.annotations.Nullable;

/**
 * A connection to a Haechi node or cluster, as one tenant. Any number of threads may share it.
 *
 * <pre>{@code
 * try (HaechiClient kv = HaechiClient.connect("haechi://gold@127.0.0.1:7470")) {
 *   kv.put("greeting", "hello");
 *   String greeting = kv.get("greeting");
 * }
 * }</pre>
 *
 * <p>Each key is linearizable. Keys have 1 to 1,024 bytes and values up to 16 MiB. An operation
 * waits for a token, or for a node that is restarting, up to the timeout. Every failure is a {@link
 * HaechiException}.
 */
public final class HaechiClient implements AutoCloseable {
  private final Meter meter = new Meter();
  private final Backend backend;
  private final Batches batches;
  private final Scans scans;
  private final AsyncCalls async;

  private HaechiClient(Settings settings) {
    backend = Backends.connect(settings, meter);
    batches = new Batches(backend);
    scans = new Scans(backend, batches);
    async = new AsyncCalls(backend, settings);
  }

  /**
   * Connects to {@code
   * haechi://[TENANT[:SECRET]@]HOST[:PORT][?transport=auto|shm|rdma|tcp&timeout=5s]}. Of several
   * hosts, with commas between them, any will do. With {@code connect=lazy} this returns at once,
   * and calls wait for the node up to their timeout. {@code haechis://} means TLS: the node's
   * certificate must name the host, and come from an authority in the PEM file {@code ca=FILE} or,
   * without that option, in the JDK's trust store.
   */
  public static HaechiClient connect(String url) {
    return builder(url).connect();
  }

  /** Starts from a URL, as {@link #connect} takes it, for a client with more settings. */
  public static Builder builder(String url) {
    return new Builder(Settings.parse(url));
  }

  /** A copy of a key's value, or null if there is none. */
  public byte @Nullable [] get(byte[] key) {
    return backend.get(Arguments.key(key), NOT_STARTED);
  }

  /**
   * Copies a key's value to a buffer's position and moves the position past it, without allocating.
   * The rest of the buffer's remaining bytes may be overwritten too.
   *
   * @return the value's length, or -1 if there is none
   * @throws InvalidRequestException if the value is longer than the buffer's remaining bytes
   */
  public int get(byte[] key, ByteBuffer buffer) {
    return backend.get(Arguments.key(key), Arguments.buffer(buffer), NOT_STARTED);
  }

  /** Stores a value, which does not expire. */
  public void put(byte[] key, byte[] value) {
    run(Operation.PUT, key, null, value, 0, 0);
  }

  /** Stores a value that expires after a positive time, rounded up to milliseconds. */
  public void put(byte[] key, byte[] value, Duration timeToLive) {
    run(Operation.PUT, key, null, value, Arguments.timeToLiveMs(timeToLive), 0);
  }

  /** Removes a key, and returns whether it was there. */
  public boolean delete(byte[] key) {
    return run(Operation.DELETE, key, null, NO_VALUE, 0, 0) == 1;
  }

  /**
   * Stores a value, which does not expire, if the key has the expected one or, where {@code
   * expected} is null, if it has none. Returns whether it did.
   */
  public boolean compareAndSet(byte[] key, byte @Nullable [] expected, byte[] value) {
    return run(Operation.SWAP, key, expected, value, 0, 0) == 1;
  }

  /**
   * As {@link #compareAndSet(byte[], byte[], byte[])}, for a value that expires. With no expected
   * value this takes a lock or a lease, and with one's own it renews it.
   */
  public boolean compareAndSet(
      byte[] key, byte @Nullable [] expected, byte[] value, Duration timeToLive) {
    return run(Operation.SWAP, key, expected, value, Arguments.timeToLiveMs(timeToLive), 0) == 1;
  }

  /** Removes a key if it has the expected value, and returns whether it did. */
  public boolean compareAndDelete(byte[] key, byte[] expected) {
    return run(Operation.DELETE_IF, key, Arguments.value(expected), NO_VALUE, 0, 0) == 1;
  }

  /**
   * Lets a key expire after a positive time from now, and returns whether it was there. It costs
   * the tokens of writing the value.
   */
  public boolean expire(byte[] key, Duration timeToLive) {
    return run(Operation.EXPIRE, key, null, NO_VALUE, Arguments.timeToLiveMs(timeToLive), 0) == 1;
  }

  /** How long until a key expires. Empty if it is absent, or does not expire. */
  public Optional<Duration> timeToLive(byte[] key) {
    return left(run(Operation.TIME_TO_LIVE, key, null, NO_VALUE, 0, 0));
  }

  /**
   * Adds to a counter and returns the sum. A counter is decimal text, an absent one is 0, and it
   * keeps its expiry.
   *
   * @throws InvalidRequestException if the value is no number, or the sum does not fit in 64 bits;
   *     nothing is changed
   */
  public long increment(byte[] key, long addend) {
    return run(Operation.INCREMENT, key, null, NO_VALUE, 0, addend);
  }

  /** As {@link #increment(byte[], long)}. If this call creates the key, the key expires. */
  public long increment(byte[] key, long addend, Duration timeToLive) {
    long ttlMs = Arguments.timeToLiveMs(timeToLive);
    return run(Operation.INCREMENT, key, null, NO_VALUE, ttlMs, addend);
  }

  /** As {@link #get(byte[])}, in UTF-8. */
  public @Nullable String get(String key) {
    byte[] value = get(key.getBytes(UTF_8));
    return value == null ? null : new String(value, UTF_8);
  }

  /** As {@link #put(byte[], byte[])}, in UTF-8. */
  public void put(String key, String value) {
    put(key.getBytes(UTF_8), value.getBytes(UTF_8));
  }

  /** As {@link #put(byte[], byte[], Duration)}, in UTF-8. */
  public void put(String key, String value, Duration timeToLive) {
    put(key.getBytes(UTF_8), value.getBytes(UTF_8), timeToLive);
  }

  /** As {@link #delete(byte[])}, in UTF-8. */
  public boolean delete(String key) {
    return delete(key.getBytes(UTF_8));
  }

  /** As {@link #compareAndSet(byte[], byte[], byte[])}, in UTF-8. */
  public boolean compareAndSet(String key, @Nullable String expected, String value) {
    byte[] expectedBytes = expected == null ? null : expected.getBytes(UTF_8);
    return compareAndSet(key.getBytes(UTF_8), expectedBytes, value.getBytes(UTF_8));
  }

  /** As {@link #compareAndSet(byte[], byte[], byte[], Duration)}, in UTF-8. */
  public boolean compareAndSet(
      String key, @Nullable String expected, String value, Duration timeToLive) {
    byte[] expectedBytes = expected == null ? null : expected.getBytes(UTF_8);
    return compareAndSet(key.getBytes(UTF_8), expectedBytes, value.getBytes(UTF_8), timeToLive);
  }

  /** As {@link #compareAndDelete(byte[], byte[])}, in UTF-8. */
  public boolean compareAndDelete(String key, String expected) {
    return compareAndDelete(key.getBytes(UTF_8), expected.getBytes(UTF_8));
  }

  /** As {@link #expire(byte[], Duration)}, in UTF-8. */
  public boolean expire(String key, Duration timeToLive) {
    return expire(key.getBytes(UTF_8), timeToLive);
  }

  /** As {@link #timeToLive(byte[])}, in UTF-8. */
  public Optional<Duration> timeToLive(String key) {
    return timeToLive(key.getBytes(UTF_8));
  }

  /** As {@link #increment(byte[], long)}, in UTF-8. */
  public long increment(String key, long addend) {
    return increment(key.getBytes(UTF_8), addend);
  }

  /** As {@link #increment(byte[], long, Duration)}, in UTF-8. */
  public long increment(String key, long addend, Duration timeToLive) {
    return increment(key.getBytes(UTF_8), addend, timeToLive);
  }

  /**
   * The values of many keys, in their order, with null for an absent one. The reads overlap; they
   * are not one snapshot.
   */
  public List<byte @Nullable []> getAll(List<byte[]> keys) {
    return batches.getAll(keys);
  }

  /**
   * As {@link #get(byte[], ByteBuffer)} for each key, with a buffer of its own, without allocating.
   * Each length, or -1, goes to {@code lengths}.
   */
  public void getAll(byte[][] keys, ByteBuffer[] buffers, int[] lengths) {
    batches.getAll(keys, buffers, lengths);
  }

  /**
   * Stores many values. The writes overlap, and of two for one key the later wins. They are not
   * atomic: after a failure, {@link HaechiException#mayHaveTakenEffect} is about the write that
   * failed, and any of the others may have been stored.
   */
  public void putAll(List<byte[]> keys, List<byte[]> values) {
    batches.putAll(keys, values, 0);
  }

  /** As {@link #putAll(List, List)}, for values that expire. */
  public void putAll(List<byte[]> keys, List<byte[]> values, Duration timeToLive) {
    batches.putAll(keys, values, Arguments.timeToLiveMs(timeToLive));
  }

  /**
   * Starts {@link #get(byte[])}. Asynchronous calls on one key take effect in the order in which
   * they were made, and their arrays must not change until they complete. Over rdma and tcp they
   * complete on a thread of the client, which a callback must not block. Over shm there is nothing
   * to overlap, so they run at once. A call waits while 1,024 others are queued. Its timeout starts
   * when it is made.
   */
  public CompletableFuture<byte @Nullable []> getAsync(byte[] key) {
    return async.<byte @Nullable []>start(
        call(Operation.GET, key, null, NO_VALUE, 0, 0), done -> done.copy);
  }

  /** Starts {@link #put(byte[], byte[])}. See {@link #getAsync}. */
  public CompletableFuture<@Nullable Void> putAsync(byte[] key, byte[] value) {
    return async.<@Nullable Void>start(call(Operation.PUT, key, null, value, 0, 0), done -> null);
  }

  /** Starts {@link #put(byte[], byte[], Duration)}. See {@link #getAsync}. */
  public CompletableFuture<@Nullable Void> putAsync(byte[] key, byte[] value, Duration timeToLive) {
    long ttlMs = Arguments.timeToLiveMs(timeToLive);
    return async.<@Nullable Void>start(
        call(Operation.PUT, key, null, value, ttlMs, 0), done -> null);
  }

  /** Starts {@link #delete(byte[])}. See {@link #getAsync}. */
  public CompletableFuture<Boolean> deleteAsync(byte[] key) {
    return async.start(call(Operation.DELETE, key, null, NO_VALUE, 0, 0), HaechiClient::changed);
  }

  /** Starts {@link #compareAndSet(byte[], byte[], byte[])}. See {@link #getAsync}. */
  public CompletableFuture<Boolean> compareAndSetAsync(
      byte[] key, byte @Nullable [] expected, byte[] value) {
    return async.start(call(Operation.SWAP, key, expected, value, 0, 0), HaechiClient::changed);
  }

  /** Starts {@link #compareAndSet(byte[], byte[], byte[], Duration)}. See {@link #getAsync}. */
  public CompletableFuture<Boolean> compareAndSetAsync(
      byte[] key, byte @Nullable [] expected, byte[] value, Duration timeToLive) {
    long ttlMs = Arguments.timeToLiveMs(timeToLive);
    return async.start(call(Operation.SWAP, key, expected, value, ttlMs, 0), HaechiClient::changed);
  }

  /** Starts {@link #compareAndDelete(byte[], byte[])}. See {@link #getAsync}. */
  public CompletableFuture<Boolean> compareAndDeleteAsync(byte[] key, byte[] expected) {
    Call call = call(Operation.DELETE_IF, key, Arguments.value(expected), NO_VALUE, 0, 0);
    return async.start(call, HaechiClient::changed);
  }

  /** Starts {@link #expire(byte[], Duration)}. See {@link #getAsync}. */
  public CompletableFuture<Boolean> expireAsync(byte[] key, Duration timeToLive) {
    long ttlMs = Arguments.timeToLiveMs(timeToLive);
    return async.start(
        call(Operation.EXPIRE, key, null, NO_VALUE, ttlMs, 0), HaechiClient::changed);
  }

  /** Starts {@link #timeToLive(byte[])}. See {@link #getAsync}. */
  public CompletableFuture<Optional<Duration>> timeToLiveAsync(byte[] key) {
    Call call = call(Operation.TIME_TO_LIVE, key, null, NO_VALUE, 0, 0);
    return async.start(call, done -> left(done.result));
  }

  /** Starts {@link #increment(byte[], long)}. See {@link #getAsync}. */
  public CompletableFuture<Long> incrementAsync(byte[] key, long addend) {
    Call call = call(Operation.INCREMENT, key, null, NO_VALUE, 0, addend);
    return async.start(call, done -> done.result);
  }

  /** Starts {@link #increment(byte[], long, Duration)}. See {@link #getAsync}. */
  public CompletableFuture<Long> incrementAsync(byte[] key, long addend, Duration timeToLive) {
    long ttlMs = Arguments.timeToLiveMs(timeToLive);
    Call call = call(Operation.INCREMENT, key, null, NO_VALUE, ttlMs, addend);
    return async.start(call, done -> done.result);
  }

  /**
   * Gives every key of the keyspace and its value to an action, in no particular order. A key that
   * is there throughout is given exactly once; one that comes or goes meanwhile, at most once. The
   * action may use this client.
   */
  public void forEach(BiConsumer<byte[], byte[]> action) {
    batches.forEach(action);
  }

  /**
   * The first {@code count} keys from one on, in unsigned byte order, with their values. Fewer come
   * only if there are no more. An empty {@code fromKey} starts at the first key. To go on, scan
   * from the last key with a zero byte appended.
   *
   * <p>A scan is no snapshot. It never skips a key that is there throughout, and each value is one
   * that its key had during the scan. Each costs tokens as a read does.
   *
   * @param count 0 to 10,000
   * @throws InvalidRequestException if the keyspace is not {@code ordered}
   */
  public List<Map.Entry<byte[], byte[]>> scan(byte[] fromKey, int count) {
    return scan(fromKey, NO_VALUE, count);
  }

  /** As {@link #scan(byte[], int)}, for the keys before {@code endKey}. An empty one is no end. */
  public List<Map.Entry<byte[], byte[]>> scan(byte[] fromKey, byte[] endKey, int count) {
    return scans.scan(fromKey, endKey, count);
  }

  /** As {@link #scan(byte[], int)}, in UTF-8. */
  public List<Map.Entry<String, String>> scan(String fromKey, int count) {
    return scan(fromKey, "", count);
  }

  /** As {@link #scan(byte[], byte[], int)}, in UTF-8. */
  public List<Map.Entry<String, String>> scan(String fromKey, String endKey, int count) {
    return scan(fromKey.getBytes(UTF_8), endKey.getBytes(UTF_8), count).stream()
        .map(e -> Map.entry(new String(e.getKey(), UTF_8), new String(e.getValue(), UTF_8)))
        .toList();
  }

  /** What this client has done so far. */
  public ClientStatistics statistics() {
    return new ClientStatistics(backend.transports(), meter.read());
  }

  /**
   * Finishes the asynchronous calls, up to the timeout, and disconnects. Operations of other
   * threads complete or fail cleanly.
   */
  @Override
  public void close() {
    async.close();
    backend.close();
  }

  private long run(
      Operation operation,
      byte[] key,
      byte @Nullable [] expected,
      byte[] value,
      long ttlMs,
      long addend) {
    Arguments.check(key, expected, value);
    return backend.run(operation, key, expected, value, ttlMs, addend, NOT_STARTED);
  }

  private static Call call(
      Operation operation,
      byte[] key,
      byte @Nullable [] expected,
      byte[] value,
      long ttlMs,
      long addend) {
    Arguments.check(key, expected, value);
    return new Call().set(operation, key, expected, value, ttlMs, addend);
  }

  private static boolean changed(Call call) {
    return call.result == 1;
  }

  private static Optional<Duration> left(long ms) {
    return ms < 0 ? Optional.empty() : Optional.of(Duration.ofMillis(ms));
  }

  /** Settings beyond the URL's. */
  public static final class Builder {
    private Settings settings;

    private Builder(Settings settings) {
      this.settings = settings;
    }

    /** The tenant's secret, in place of the one in the URL. */
    public Builder secret(String secret) {
      settings = settings.withSecret(secret);
      return this;
    }

    /** How long connecting, and each operation, may wait. The default is 5 s. */
    public Builder timeout(Duration timeout) {
      settings = settings.withTimeout(timeout);
      return this;
    }

    /** Whether an operation without a token throws {@link ThrottledException} at once. */
    public Builder failFast(boolean failFast) {
      settings = settings.withFailFast(failFast);
      return this;
    }

    /**
     * Whom a {@code haechis://} connection trusts, in place of the URL's {@code ca} or the JDK's
     * trust store. The host's name is still checked.
     *
     * @throws InvalidRequestException if the URL is {@code haechi://}, which means plain text
     */
    public Builder sslContext(SSLContext context) {
      settings = settings.withSslContext(context);
      return this;
    }

    /** Connects. */
    public HaechiClient connect() {
      return new HaechiClient(settings);
    }
  }
}
