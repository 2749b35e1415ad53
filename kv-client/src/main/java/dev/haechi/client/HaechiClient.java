package dev.haechi.client;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.haechi.client.internal.Backends;
import dev.haechi.client.internal.call.Arguments;
import dev.haechi.client.internal.call.AsyncCalls;
import dev.haechi.client.internal.call.Backend;
import dev.haechi.client.internal.call.Batches;
import dev.haechi.client.internal.call.Call;
import dev.haechi.client.internal.call.Meter;
import dev.haechi.client.internal.call.Operation;
import dev.haechi.client.internal.call.Settings;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.BiConsumer;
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
  private final AsyncCalls async;

  private HaechiClient(Settings settings) {
    backend = Backends.connect(settings, meter);
    batches = new Batches(backend);
    async = new AsyncCalls(backend, settings);
  }

  /**
   * Connects to {@code
   * haechi://[TENANT[:SECRET]@]HOST[:PORT][?transport=auto|shm|rdma|tcp&timeout=5s]}.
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
    return backend.get(Arguments.key(key));
  }

  /**
   * Copies a key's value to a buffer's position and moves the position past it, without allocating.
   * The rest of the buffer's remaining bytes may be overwritten too.
   *
   * @return the value's length, or -1 if there is none
   * @throws InvalidRequestException if the value is longer than the buffer's remaining bytes
   */
  public int get(byte[] key, ByteBuffer buffer) {
    return backend.get(Arguments.key(key), Arguments.buffer(buffer));
  }

  /** Stores a value, which does not expire. */
  public void put(byte[] key, byte[] value) {
    backend.write(Operation.PUT, Arguments.key(key), null, Arguments.value(value), 0);
  }

  /** Stores a value that expires after a positive time, rounded up to milliseconds. */
  public void put(byte[] key, byte[] value, Duration timeToLive) {
    long ttlMs = Arguments.timeToLiveMs(timeToLive);
    backend.write(Operation.PUT, Arguments.key(key), null, Arguments.value(value), ttlMs);
  }

  /** Removes a key, and returns whether it was there. */
  public boolean delete(byte[] key) {
    return backend.write(Operation.DELETE, Arguments.key(key), null, Call.NO_VALUE, 0);
  }

  /**
   * Stores a value, which does not expire, if the key has the expected one or, where {@code
   * expected} is null, if it has none. Returns whether it did.
   */
  public boolean compareAndSet(byte[] key, byte @Nullable [] expected, byte[] value) {
    return backend.write(
        Operation.SWAP,
        Arguments.key(key),
        Arguments.expected(expected),
        Arguments.value(value),
        0);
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
    batches.putAll(keys, values);
  }

  /**
   * Starts {@link #get(byte[])}. Asynchronous calls on one key take effect in the order in which
   * they were made, and their arrays must not change until they complete. Over rdma and tcp they
   * complete on a thread of the client, which a callback must not block. Over shm there is nothing
   * to overlap, so they run at once. A call waits, up to the timeout, while 1,024 others are
   * queued.
   */
  public CompletableFuture<byte @Nullable []> getAsync(byte[] key) {
    return async.get(Arguments.key(key));
  }

  /** Starts {@link #put(byte[], byte[])}. See {@link #getAsync}. */
  public CompletableFuture<@Nullable Void> putAsync(byte[] key, byte[] value) {
    return async.put(Arguments.key(key), Arguments.value(value));
  }

  /** Starts {@link #delete(byte[])}. See {@link #getAsync}. */
  public CompletableFuture<Boolean> deleteAsync(byte[] key) {
    return async.write(Operation.DELETE, Arguments.key(key), null, Call.NO_VALUE);
  }

  /** Starts {@link #compareAndSet(byte[], byte[], byte[])}. See {@link #getAsync}. */
  public CompletableFuture<Boolean> compareAndSetAsync(
      byte[] key, byte @Nullable [] expected, byte[] value) {
    return async.write(
        Operation.SWAP, Arguments.key(key), Arguments.expected(expected), Arguments.value(value));
  }

  /**
   * Gives every key of the keyspace and its value to an action, in no particular order. A key that
   * is there throughout is given exactly once; one that comes or goes meanwhile, at most once. The
   * action may use this client.
   */
  public void forEach(BiConsumer<byte[], byte[]> action) {
    batches.forEach(action);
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

    /** Connects. */
    public HaechiClient connect() {
      return new HaechiClient(settings);
    }
  }
}
