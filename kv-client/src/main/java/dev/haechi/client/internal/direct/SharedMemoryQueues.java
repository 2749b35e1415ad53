package dev.haechi.client.internal.direct;

import dev.haechi.fabric.RegionFiles;
import dev.haechi.fabric.Regions;
import dev.haechi.fabric.SharedMemoryVerbs;
import dev.haechi.fabric.Verbs;
import dev.haechi.protocol.control.FolderLayout;
import dev.haechi.protocol.control.Message;
import dev.haechi.protocol.store.SegmentLayout;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** The node's files, mapped into this process as it meets them. That needs nothing of the node. */
public final class SharedMemoryQueues implements Queues {
  private final Lease lease;
  private final Path keyspace;
  private final Path leaseFile;
  private final AtomicInteger lastSegment = new AtomicInteger();
  private final Regions regions;
  private final Verbs verbs;

  public SharedMemoryQueues(Path folder, Message.Attached attached, Lease lease) {
    this.lease = lease;
    keyspace = folder.resolve(attached.keyspaceFolder());
    leaseFile = FolderLayout.lease(keyspace, attached.holder());
    regions =
        new Regions(
            region ->
                region < SegmentLayout.MAX_SEGMENTS
                    ? mapSegment(region)
                    : RegionFiles.map(
                        FolderLayout.tokens(folder, attached.tokenFiles(), region), true));
    verbs = new SharedMemoryVerbs(regions);
  }

  public Regions regions() {
    return regions;
  }

  @Override
  public Verbs open() {
    return verbs;
  }

  @Override
  public Verbs mapping() {
    return verbs;
  }

  @Override
  public boolean outliveNode() {
    // A node would dismiss a client whose files are gone. Without one, the client must look.
    return Files.exists(leaseFile)
        && IntStream.rangeClosed(0, lastSegment.get())
            .allMatch(segment -> Files.exists(FolderLayout.segment(keyspace, segment)));
  }

  @Override
  public void close() {
    regions.close();
    lease.close();
  }

  private @Nullable ByteBuffer mapSegment(int segment) {
    ByteBuffer memory = RegionFiles.map(FolderLayout.segment(keyspace, segment), true);
    if (memory != null) {
      lastSegment.accumulateAndGet(segment, Math::max);
    }
    return memory;
  }
}
