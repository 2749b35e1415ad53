package dev.haechi.client.internal.direct;

import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;

/**
 * Keeps a long, rare path out of the compiled code of a short one. HotSpot inlines whatever it has
 * seen called a hundred times, and then has no budget and no registers left for the usual path. It
 * cannot inline through a method handle in an instance field.
 */
final class OutOfLine {
  private OutOfLine() {}

  /** A method of {@code target}, which must be of the class that made the lookup. */
  static MethodHandle method(
      MethodHandles.Lookup lookup, Object target, String name, MethodType type) {
    try {
      return lookup.bind(target, name, type);
    } catch (ReflectiveOperationException e) {
      throw new LinkageError(name, e);
    }
  }

  /** What such a method threw. None declares a checked exception. */
  static RuntimeException unchecked(Throwable thrown) {
    if (thrown instanceof Error error) {
      throw error;
    }
    return (RuntimeException) thrown;
  }
}
