package dev.haechi.fabric;

import static java.lang.invoke.MethodType.methodType;

import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.reflect.Field;
import java.nio.Buffer;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import org.jspecify.annotations.Nullable;

/**
 * Memory by address, through {@code sun.misc.Unsafe}, on the releases of Java that allow that with
 * no flag and no warning. It is found by name, so nothing links to it where it is absent.
 */
@SuppressWarnings("NullAway") // The handles are null only where USABLE keeps every caller away.
final class RawMemory {
  private static final int FIRST_JAVA_THAT_WARNS = 24;
  private static final @Nullable Object UNSAFE = findUnsafe();

  static final boolean USABLE = UNSAFE != null;

  private static final MethodHandle GET = handle("getLong", long.class, Object.class, long.class);
  private static final MethodHandle PUT =
      handle("putLong", void.class, Object.class, long.class, long.class);
  private static final MethodHandle SWAP =
      handle("compareAndSwapLong", boolean.class, Object.class, long.class, long.class, long.class);
  private static final MethodHandle COPY =
      handle(
          "copyMemory", void.class, Object.class, long.class, Object.class, long.class, long.class);

  /** The offset of the first byte in an array. */
  static final long ARRAY_BASE = USABLE ? arrayBase() : 0;

  private static final long BUFFER_ADDRESS = USABLE ? addressField() : 0;

  private RawMemory() {}

  static long addressOf(ByteBuffer direct) {
    return get(direct, BUFFER_ADDRESS);
  }

  /** With no base, the offset is an address. */
  static long get(@Nullable Object base, long offset) {
    try {
      return (long) GET.invokeExact(base, offset);
    } catch (Throwable e) {
      throw unchecked(e);
    }
  }

  static void put(@Nullable Object base, long offset, long word) {
    try {
      PUT.invokeExact(base, offset, word);
    } catch (Throwable e) {
      throw unchecked(e);
    }
  }

  static boolean compareAndSet(long address, long expected, long word) {
    try {
      return (boolean) SWAP.invokeExact((Object) null, address, expected, word);
    } catch (Throwable e) {
      throw unchecked(e);
    }
  }

  static void copy(
      @Nullable Object source, long from, @Nullable Object target, long to, long bytes) {
    try {
      COPY.invokeExact(source, from, target, to, bytes);
    } catch (Throwable e) {
      throw unchecked(e);
    }
  }

  private static @Nullable Object findUnsafe() {
    if (Runtime.version().feature() >= FIRST_JAVA_THAT_WARNS
        || System.getProperty("sun.misc.unsafe.memory.access") != null
        || ByteOrder.nativeOrder() != ByteOrder.LITTLE_ENDIAN) {
      return null;
    }
    try {
      Field field = Class.forName("sun.misc.Unsafe").getDeclaredField("theUnsafe");
      field.setAccessible(true);
      return field.get(null);
    } catch (ReflectiveOperationException | RuntimeException absent) {
      return null;
    }
  }

  private static MethodHandle handle(String name, Class<?> result, Class<?>... parameters) {
    try {
      return UNSAFE == null
          ? null
          : MethodHandles.lookup().bind(UNSAFE, name, methodType(result, parameters));
    } catch (ReflectiveOperationException e) {
      throw unchecked(e);
    }
  }

  private static long arrayBase() {
    try {
      return (int) handle("arrayBaseOffset", int.class, Class.class).invokeExact(byte[].class);
    } catch (Throwable e) {
      throw unchecked(e);
    }
  }

  private static long addressField() {
    try {
      Field address = Buffer.class.getDeclaredField("address");
      return (long) handle("objectFieldOffset", long.class, Field.class).invokeExact(address);
    } catch (Throwable e) {
      throw unchecked(e);
    }
  }

  private static RuntimeException unchecked(Throwable e) {
    if (e instanceof Error error) {
      throw error;
    }
    return e instanceof RuntimeException runtime ? runtime : new IllegalStateException(e);
  }
}
