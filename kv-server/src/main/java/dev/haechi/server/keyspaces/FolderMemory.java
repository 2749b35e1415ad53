package dev.haechi.server.keyspaces;

import dev.haechi.config.Names;
import dev.haechi.fabric.Address;
import dev.haechi.fabric.FabricException;
import dev.haechi.fabric.OsErrors;
import dev.haechi.fabric.Regions;
import dev.haechi.server.folder.KeyspaceFolder;
import dev.haechi.server.store.memory.Footprint;
import dev.haechi.server.store.memory.MemorySource;
import java.io.IOException;
import java.lang.System.Logger.Level;
import org.jspecify.annotations.Nullable;

/** A keyspace's memory: the files in its folder, within its share of the node's. */
final class FolderMemory implements MemorySource {
  private static final System.Logger LOG = System.getLogger(FolderMemory.class.getName());

  private final KeyspaceFolder folder;
  private final Regions regions;
  private final MemoryPool.Share share;
  private @Nullable String whyHeld;
  private @Nullable String failure;

  private interface Taking {
    boolean run() throws IOException;
  }

  /**
   * Memory that is given back unless a device may register it. The device would go on using a page
   * that was given back, and so would no longer see what the processor sees.
   */
  FolderMemory(KeyspaceFolder folder, Regions regions, MemoryPool.Share share, boolean registered) {
    this.whyHeld =
        registered
            ? "the node serves rdma, and a device keeps the pages that it has registered"
            : KeyspaceFolder.whyNoHoles();
    this.folder = folder;
    this.regions = regions;
    this.share = share;
    share.setGivesBack(canGiveBack());
  }

  /** Why freed memory stays with the keyspace; null if it goes back. */
  @Nullable String whyHeld() {
    return whyHeld;
  }

  /** Why the last attempt to take memory failed, if that was not for lack of room. */
  @Nullable String failure() {
    return failure;
  }

  @Override
  public boolean hasRoom(long bytes, boolean essential, boolean fillsHoles) {
    boolean fits = share.hasRoom(bytes, essential, fillsHoles);
    failure = fits ? failure : null;
    return fits;
  }

  @Override
  public boolean isRoomComing() {
    return share.isRoomComing();
  }

  @Override
  public long dueBytes() {
    return share.dueBytes();
  }

  @Override
  public boolean isOverdrawn() {
    return share.isOverdrawn();
  }

  @Override
  public boolean add(int segment, int bytes) {
    return take(
        () -> {
          folder.addSegment(segment, bytes);
          // Mapped at once, so that a snapshot can read it even if the file is removed.
          return regions.find(segment) != null;
        });
  }

  @Override
  public boolean fill(long address, int bytes) {
    return take(
        () -> {
          folder.fill(Address.region(address), regions.at(address), Address.offset(address), bytes);
          return true;
        });
  }

  @Override
  public boolean canGiveBack() {
    return whyHeld() == null;
  }

  @Override
  public boolean giveBack(long address, int bytes) {
    if (canGiveBack()
        && !KeyspaceFolder.punch(regions.at(address), Address.offset(address), bytes)) {
      whyHeld = "the folder's file system makes no holes of 16 KiB";
      share.setGivesBack(false);
    }
    return canGiveBack();
  }

  @Override
  public void report(Footprint footprint) {
    share.report(footprint);
  }

  private boolean take(Taking taking) {
    try {
      boolean taken = taking.run();
      failure = null;
      return taken;
    } catch (IOException | FabricException e) {
      String now = OsErrors.isOutOfSpace(e) ? null : OsErrors.explain(e);
      if (now != null && !now.equals(failure)) {
        LOG.log(Level.WARNING, "keyspace {0} cannot grow: {1}", Names.quote(folder.name()), now);
      }
      failure = now;
      return false;
    }
  }
}
