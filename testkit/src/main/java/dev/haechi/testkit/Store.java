package dev.haechi.testkit;

import java.util.function.BiConsumer;
import java.util.function.Function;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * The calls that a {@link Workload} makes: {@code new Store(kv::get, kv::put, kv::delete,
 * kv::compareAndSet)}.
 */
public record Store(
    Function<byte[], byte @Nullable []> get,
    BiConsumer<byte[], byte[]> put,
    Predicate<byte[]> delete,
    CompareAndSet compareAndSet) {

  /** Stores a value if the key has the expected one, where null is none. */
  @FunctionalInterface
  public interface CompareAndSet {
    boolean apply(byte[] key, byte @Nullable [] expected, byte[] value);
  }
}
