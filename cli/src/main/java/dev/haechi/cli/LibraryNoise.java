package dev.haechi.cli;

import java.lang.reflect.Method;

/** Keeps libraries from printing what a user of this program can do nothing about. */
final class LibraryNoise {
  private static final int FIRST_JAVA_THAT_WARNS = 24;

  private LibraryNoise() {}

  static void silence() {
    System.setProperty("chronicle.announcer.disable", "true");
    System.setProperty("chronicle.analytics.disable", "true");
    if (Runtime.version().feature() >= FIRST_JAVA_THAT_WARNS) {
      acknowledgeUnsafeWarning();
    }
  }

  /**
   * Chronicle Bytes and JNR-FFI use sun.misc.Unsafe, and the JVM says so once. The flag that allows
   * it has no form for a manifest, so this marks the warning as already given.
   */
  private static void acknowledgeUnsafeWarning() {
    try {
      Method mark = Class.forName("sun.misc.Unsafe").getDeclaredMethod("trySetMemoryAccessWarned");
      mark.setAccessible(true);
      mark.invoke(null);
    } catch (ReflectiveOperationException | RuntimeException ignored) {
      // On a JVM that has no such method, the worst that follows is the warning.
    }
  }
}
