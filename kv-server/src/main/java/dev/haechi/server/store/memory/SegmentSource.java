package dev.haechi.server.store.memory;

/** Where a keyspace gets memory. */
@FunctionalInterface
public interface SegmentSource {
  /**
   * Makes a region of zeros, all of it backed by memory, or returns false if there is no room.
   *
   * @param essential whether it may use the room that is kept for connecting and for the index
   */
  boolean add(int segment, int bytes, boolean essential);
}
