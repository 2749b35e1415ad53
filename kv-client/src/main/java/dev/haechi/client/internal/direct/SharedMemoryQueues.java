package dev.haechi.client.internal.direct;

import dev.haechi.fabric.RegionFiles;
import dev.haechi.fabric.Regions;
import dev.haechi.fabric.SharedMemoryVerbs;
import dev.haechi.fabric.Verbs;
import dev.haechi.protocol.control.FolderLayout;
import dev.haechi.protocol.control.Message;
import dev.haechi.protocol.store.SegmentLayout;
import java.nio.file.Path;

/** The node's files, mapped into this process as it meets them. That needs nothing of the node. */
public final class SharedMemoryQueues implements Queues {
  private final Lease lease;
  private final Regions regions;
  private final Verbs verbs;

  public SharedMemoryQueues(Path folder, Message.Attached attached, Lease lease) {
    this.lease = lease;
    Path keyspace = folder.resolve(attached.keyspaceFolder());
    regions =
        new Regions(
            region ->
                RegionFiles.map(
                    region < SegmentLayout.MAX_SEGMENTS
                        ? FolderLayout.segment(keyspace, region)
                        : FolderLayout.tokens(folder, attached.tokenFiles(), region),
                    true));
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
    return true;
  }

  @Override
  public void close() {
    regions.close();
    lease.close();
  }
}
