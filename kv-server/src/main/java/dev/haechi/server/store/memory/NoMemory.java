package dev.haechi.server.store.memory;

/** See {@link MemorySource#NONE}. */
final class NoMemory implements MemorySource {
  @Override
  public boolean hasRoom(long bytes, boolean essential, boolean fillsHoles) {
    return false;
  }

  @Override
  public boolean isRoomComing() {
    return false;
  }

  @Override
  public long dueBytes() {
    return 0;
  }

  @Override
  public boolean isOverdrawn() {
    return false;
  }

  @Override
  public boolean add(int segment, int bytes) {
    return false;
  }

  @Override
  public boolean fill(long address, int bytes) {
    return false;
  }

  @Override
  public boolean canGiveBack() {
    return false;
  }

  @Override
  public boolean giveBack(long address, int bytes) {
    return false;
  }

  @Override
  public void report(Footprint footprint) {}
}
