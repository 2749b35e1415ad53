package dev.haechi.server.folder;

import dev.haechi.fabric.Address;
import dev.haechi.fabric.FabricException;
import dev.haechi.fabric.RegionFiles;
import java.io.IOException;
import java.lang.ref.Cleaner;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import net.openhft.chronicle.bytes.MappedBytesStore;
import net.openhft.chronicle.bytes.MappedFile;
import net.openhft.chronicle.core.OS;
import net.openhft.chronicle.core.io.ReferenceOwner;

/**
 * A segment on Chronicle Bytes. Running it unmaps the segment, which happens only once its buffer
 * is unreachable: unmapping under a reader would crash the JVM. So keep the buffer, never just a
 * slice.
 */
record ChronicleMapping(MappedFile file, MappedBytesStore store, ReferenceOwner owner)
    implements Runnable {
  private static final Cleaner CLEANER = Cleaner.create();

  /**
   * Chronicle would create a missing file, and lengthen one that is not a whole number of pages.
   */
  static boolean suits(Path path) {
    long bytes = path.toFile().length();
    return bytes > 0 && bytes <= Address.MAX_REGION_BYTES && bytes % OS.pageSize() == 0;
  }

  static ByteBuffer map(Path path) {
    try (FileChannel channel = FileChannel.open(path)) {
      return RegionFiles.mapAligned(channel, () -> mapAnywhere(path));
    } catch (IOException e) {
      throw new FabricException(
          FabricException.Kind.UNAVAILABLE, "cannot map " + path + ": " + e, e);
    }
  }

  @Override
  public void run() {
    store.release(owner);
    file.releaseLast();
    if (store.refCount() > 0) {
      store.release(file);
    }
  }

  private static ByteBuffer mapAnywhere(Path path) throws IOException {
    MappedFile file = MappedFile.ofSingle(path.toFile(), path.toFile().length(), false);
    ReferenceOwner owner = ReferenceOwner.temporary("segment");
    MappedBytesStore store = file.acquireByteStore(owner, 0);
    // A mapping needs no descriptor, and a node may have thousands of segments.
    file.raf().close();
    ByteBuffer buffer = store.toTemporaryDirectByteBuffer();
    CLEANER.register(buffer, new ChronicleMapping(file, store, owner));
    return buffer;
  }
}
