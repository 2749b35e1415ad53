package dev.haechi.server.folder;

import dev.haechi.fabric.RegionFiles;
import java.nio.Buffer;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Maps the node's segments. The haechi jar has Chronicle Bytes and opens the JDK's packages to it.
 * A node inside an application has neither, needs neither, and uses the JDK's own mappings.
 */
final class SegmentMappings {
  private static final boolean WITH_CHRONICLE = hasChronicle();

  /** Only the haechi jar may: in an application, Java 24 would print a warning. */
  static final boolean MAY_USE_NATIVE_CODE = WITH_CHRONICLE;

  private SegmentMappings() {}

  /**
   * The whole of a file, or null if there is none. It stays mapped while the buffer is reachable.
   */
  static @Nullable ByteBuffer map(Path file, boolean writable) {
    return WITH_CHRONICLE && writable && ChronicleMapping.suits(file)
        ? ChronicleMapping.map(file)
        : RegionFiles.map(file, writable);
  }

  private static boolean hasChronicle() {
    Module base = Buffer.class.getModule();
    return Stream.of(
                "java.lang", "java.lang.reflect", "java.nio", "sun.nio.ch", "jdk.internal.misc")
            .allMatch(name -> base.isOpen(name, SegmentMappings.class.getModule()))
        && SegmentMappings.class.getResource("/net/openhft/chronicle/bytes/MappedFile.class")
            != null;
  }
}
