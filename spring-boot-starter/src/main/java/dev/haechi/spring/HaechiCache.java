package dev.haechi.spring;

import dev.haechi.client.HaechiClient;
import java.lang.System.Logger.Level;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.springframework.cache.support.AbstractValueAdaptingCache;
import org.springframework.cache.support.NullValue;

/** One cache, as keys with a common prefix in the tenant's keyspace. */
final class HaechiCache extends AbstractValueAdaptingCache {
  private static final System.Logger LOG = System.getLogger(HaechiCache.class.getName());
  private static final byte[] NULL = {};

  final LongAdder hits = new LongAdder();
  final LongAdder misses = new LongAdder();
  final LongAdder puts = new LongAdder();
  final LongAdder removals = new LongAdder();

  private final String name;
  private final HaechiClient client;
  private final CacheCodec codec;
  private final Duration timeToLive;
  private final CacheKeys keys;
  private final Map<Object, CompletableFuture<Object>> loading = new ConcurrentHashMap<>();
  private final AtomicBoolean warned = new AtomicBoolean();

  /** With a time to live of zero, entries do not expire. */
  HaechiCache(String name, HaechiClient client, CacheCodec codec, Duration timeToLive) {
    super(true);
    this.name = name;
    this.client = client;
    this.codec = codec;
    this.timeToLive = timeToLive;
    keys = new CacheKeys(name);
  }

  @Override
  public String getName() {
    return name;
  }

  @Override
  public HaechiClient getNativeCache() {
    return client;
  }

  @Override
  protected @Nullable Object lookup(Object key) {
    return counted(client.get(keys.of(key)));
  }

  @Override
  public <T> @Nullable T get(Object key, Callable<T> loader) {
    Object stored = lookup(key);
    try {
      return valueOf(stored != null ? stored : loadOnce(key, () -> call(key, loader)).join());
    } catch (CompletionException e) {
      if (e.getCause() instanceof RuntimeException cause) {
        throw cause;
      }
      throw e;
    }
  }

  // The asynchronous stages leave the client's thread, which the application's code must not block.
  @Override
  public CompletableFuture<?> retrieve(Object key) {
    return client.getAsync(keys.of(key)).thenApplyAsync(bytes -> toValueWrapper(counted(bytes)));
  }

  @Override
  public <T> CompletableFuture<T> retrieve(Object key, Supplier<CompletableFuture<T>> loader) {
    return client
        .getAsync(keys.of(key))
        .thenComposeAsync(
            bytes -> {
              Object stored = counted(bytes);
              return stored != null
                  ? CompletableFuture.completedFuture(stored)
                  : loadOnce(key, loader);
            })
        .thenApply(this::valueOf);
  }

  @Override
  public void put(Object key, @Nullable Object value) {
    if (timeToLive.isZero()) {
      client.put(keys.of(key), encode(value));
    } else {
      client.put(keys.of(key), encode(value), timeToLive);
    }
    puts.increment();
  }

  @Override
  public @Nullable ValueWrapper putIfAbsent(Object key, @Nullable Object value) {
    byte[] storeKey = keys.of(key);
    byte[] bytes = encode(value);
    // Each further round means that another writer has got through.
    while (true) {
      byte[] seen = client.get(storeKey);
      Object stored = decode(seen);
      if (stored != null) {
        return toValueWrapper(stored);
      }
      if (timeToLive.isZero()
          ? client.compareAndSet(storeKey, seen, bytes)
          : client.compareAndSet(storeKey, seen, bytes, timeToLive)) {
        puts.increment();
        return null;
      }
    }
  }

  @Override
  public void evict(Object key) {
    evictIfPresent(key);
  }

  @Override
  public boolean evictIfPresent(Object key) {
    return remove(keys.of(key));
  }

  @Override
  public void clear() {
    invalidate();
  }

  @Override
  public boolean invalidate() {
    AtomicBoolean any = new AtomicBoolean();
    client.forEach(
        (key, value) -> {
          if (keys.owns(key) && remove(key)) {
            any.set(true);
          }
        });
    return any.get();
  }

  private boolean remove(byte[] storeKey) {
    boolean removed = client.delete(storeKey);
    removals.add(removed ? 1 : 0);
    return removed;
  }

  /** Of the threads of this process that miss one key together, one loads it. */
  private CompletableFuture<Object> loadOnce(
      Object key, Supplier<? extends CompletableFuture<?>> loader) {
    CompletableFuture<Object> ours = new CompletableFuture<>();
    CompletableFuture<Object> theirs = loading.putIfAbsent(key, ours);
    if (theirs != null) {
      return theirs;
    }
    // As a stage, so that whatever it throws reaches those who wait.
    return CompletableFuture.completedFuture(key)
        .thenCompose(same -> load(key, loader))
        .whenComplete(
            (stored, failure) -> {
              loading.remove(key);
              if (failure == null) {
                ours.complete(stored);
              } else {
                ours.completeExceptionally(failure);
              }
            });
  }

  private CompletableFuture<Object> load(
      Object key, Supplier<? extends CompletableFuture<?>> loader) {
    // Another thread's load may have ended since this one missed.
    Object stored = decode(client.get(keys.of(key)));
    if (stored != null) {
      return CompletableFuture.completedFuture(stored);
    }
    return loader
        .get()
        .thenApply(
            value -> {
              put(key, value);
              return toStoreValue(value);
            });
  }

  private static CompletableFuture<?> call(Object key, Callable<?> loader) {
    try {
      return CompletableFuture.completedFuture(loader.call());
    } catch (Exception e) {
      throw new ValueRetrievalException(key, loader, e);
    }
  }

  // Spring leaves it to the caller to know a cache's type.
  @SuppressWarnings({"unchecked", "TypeParameterUnusedInFormals"})
  private <T> @Nullable T valueOf(Object stored) {
    return (T) fromStoreValue(stored);
  }

  private byte[] encode(@Nullable Object value) {
    return value == null ? NULL : codec.encode(value);
  }

  private @Nullable Object counted(byte @Nullable [] bytes) {
    Object stored = decode(bytes);
    (stored == null ? misses : hits).increment();
    return stored;
  }

  /** What an older version of the application stored must not fail every call until it expires. */
  private @Nullable Object decode(byte @Nullable [] bytes) {
    if (bytes == null) {
      return null;
    }
    try {
      return bytes.length == 0 ? NullValue.INSTANCE : codec.decode(bytes);
    } catch (RuntimeException e) {
      // Only the class: a parser's message may quote the value.
      LOG.log(
          warned.getAndSet(true) ? Level.DEBUG : Level.WARNING,
          "the cache \"{0}\" has an entry that cannot be read ({1}), which counts as a miss",
          name,
          e.getClass().getSimpleName());
      return null;
    }
  }
}
