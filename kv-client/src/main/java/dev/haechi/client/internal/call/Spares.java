package dev.haechi.client.internal.call;

import java.util.concurrent.atomic.AtomicReferenceArray;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Objects that a call borrows, so that it allocates none. Unlike a thread's own, they cost a new
 * thread nothing and end with their client.
 */
public final class Spares<T> {
  private final AtomicReferenceArray<@Nullable T> slots;
  private final Supplier<T> factory;

  /** Keeps up to {@code count} objects, which is a power of two. */
  public Spares(int count, Supplier<T> factory) {
    this.slots = new AtomicReferenceArray<>(count);
    this.factory = factory;
  }

  public T take() {
    T spare = slots.getAndSet(slot(), null);
    return spare != null ? spare : factory.get();
  }

  public void give(T spare) {
    slots.setRelease(slot(), spare);
  }

  private int slot() {
    return (int) Thread.currentThread().getId() & (slots.length() - 1);
  }
}
