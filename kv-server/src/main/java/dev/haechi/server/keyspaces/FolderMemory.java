package dev.haechi.server.keyspaces;

import dev.haechi.fabric.Address;
import dev.haechi.fabric.Regions;
import dev.haechi.server.folder.KeyspaceFolder;
import dev.haechi.server.store.memory.Footprint;
import dev.haechi.server.store.memory.MemorySource;
import org.jspecify.annotations.Nullable;

/** A keyspace's memory: the files in its folder, within its share of the node's. */
final class FolderMemory implements MemorySource {
  private final KeyspaceFolder folder;
  private final Regions regions;
  private final MemoryPool.Share share;
  private @Nullable String inability = KeyspaceFolder.whyNoHoles();
  private int registrations;

  FolderMemory(KeyspaceFolder folder, Regions regions, MemoryPool.Share share) {
    this.folder = folder;
    this.regions = regions;
    this.share = share;
    share.setGivesBack(canGiveBack());
  }

  /** Why freed memory stays with the keyspace; null if it goes back. */
  @Nullable String whyHeld() {
    return registrations > 0 ? "an RDMA device has its pages registered" : inability;
  }

  /**
   * Counts those who may register the segments with a device. The device would go on using a page
   * that was given back, and so would no longer see what the processor sees.
   */
  void countRegistration(int change) {
    registrations += change;
    share.setGivesBack(canGiveBack());
  }

  @Override
  public boolean hasRoom(long bytes, boolean essential, boolean fillsHoles) {
    return share.hasRoom(bytes, essential, fillsHoles);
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
    return folder.addSegment(segment, bytes);
  }

  @Override
  public boolean fill(long address, int bytes) {
    return folder.fill(
        Address.region(address), regions.at(address), Address.offset(address), bytes);
  }

  @Override
  public boolean canGiveBack() {
    return whyHeld() == null;
  }

  @Override
  public boolean giveBack(long address, int bytes) {
    if (canGiveBack()
        && !KeyspaceFolder.punch(regions.at(address), Address.offset(address), bytes)) {
      inability = "the folder's file system makes no holes of 16 KiB";
      share.setGivesBack(false);
    }
    return canGiveBack();
  }

  @Override
  public void report(Footprint footprint) {
    share.report(footprint);
  }
}
