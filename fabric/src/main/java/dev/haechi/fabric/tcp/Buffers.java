package dev.haechi.fabric.tcp;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import org.jspecify.annotations.Nullable;

/** Where a {@link Link} gets its larger buffers. */
@FunctionalInterface
public interface Buffers {
  /** As many as the heap has. */
  Buffers UNLIMITED = Buffers::allocate;

  /** For a peer that may not make its link grow. */
  Buffers NONE = bytes -> null;

  /** A cleared, little-endian heap buffer of at least this size, or null if there is none now. */
  @Nullable ByteBuffer take(int bytes);

  /** Takes back what {@link #take} gave. */
  default void give(ByteBuffer buffer) {}

  static ByteBuffer allocate(int bytes) {
    return ByteBuffer.allocate(bytes).order(ByteOrder.LITTLE_ENDIAN);
  }
}
