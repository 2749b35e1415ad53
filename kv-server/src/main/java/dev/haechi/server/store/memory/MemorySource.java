package dev.haechi.server.store.memory;

/**
 * Where a keyspace gets memory, and where that goes back to. A segment keeps its number and its
 * length for good, since a paused client may hold any address. Pages that go back leave a
 * <em>hole</em> in it, which reads as zeros. Touching a hole takes a page from the host unasked.
 */
public interface MemorySource {
  /** For looking at a keyspace, which then neither grows nor shrinks. */
  MemorySource NONE = new NoMemory();

  /**
   * Whether the keyspace may take this much more now.
   *
   * @param essential whether it may use the room that is kept for connecting, the index and
   *     overwrites
   * @param fillsHoles whether the bytes are for holes, and not for a new segment
   */
  boolean hasRoom(long bytes, boolean essential, boolean fillsHoles);

  /**
   * After {@link #hasRoom} said no: whether other keyspaces are giving memory back for this one.
   */
  boolean isRoomComing();

  /** The most that the keyspace should hold, as things stand. */
  long dueBytes();

  /** Whether it holds memory that is due to others. */
  boolean isOverdrawn();

  /** Makes a region of zeros, all of it backed by memory. False if the host refuses. */
  boolean add(int segment, int bytes);

  /** Backs pages with zeros, whether or not they were holes. False if the host refuses. */
  boolean fill(long address, int bytes);

  boolean canGiveBack();

  /** Makes pages a hole, whether or not they were one. False if they stay as they are. */
  boolean giveBack(long address, int bytes);

  void report(Footprint footprint);
}
