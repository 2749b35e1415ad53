package dev.haechi.store;

/** How an attempt ended. A read returns a length instead of {@link #DONE}. */
public final class Outcome {
  /** The write took effect. A delete found its key. */
  public static final int DONE = 0;

  /** There is no such key. */
  public static final int ABSENT = -1;

  /** The value was not the expected one. */
  public static final int MISMATCH = -2;

  /** The value is longer than the room in the buffer. */
  public static final int NO_ROOM_IN_BUFFER = -3;

  /** The stash has no block for this record. Fill it and try again. */
  public static final int NEEDS_BLOCKS = -4;

  /** The key's window is full. Ask the node to rebuild the table and try again. */
  public static final int NEEDS_SLOTS = -5;

  /** The node is rebuilding the key's table, or other writers kept winning. Try again soon. */
  public static final int BUSY = -6;

  /** The key's shard is sealed on this node. */
  public static final int MOVED = -7;

  /** The index points at something that is not a record. */
  public static final int DAMAGED = -8;

  /** An increment met a value that is no 64-bit number. */
  public static final int NOT_A_NUMBER = -10;

  /** The sum of an increment does not fit in 64 bits. */
  public static final int OVERFLOW = -11;

  /** An edit would make the value longer than any may be. */
  public static final int TOO_LONG = -12;

  /** An editor that {@linkplain Editor#decideOnly only decides} would have written. */
  public static final int DECIDED = -20;

  /** Within this package: memory changed under the attempt. */
  static final int CHANGED = -9;

  private Outcome() {}

  /** What to tell a user about NOT_A_NUMBER, OVERFLOW, TOO_LONG or DAMAGED. */
  public static String explain(int outcome) {
    return switch (outcome) {
      case NOT_A_NUMBER ->
          "the value is not a number, so it was left as it is. A counter is a decimal integer of 64 bits, such as -12.";
      case OVERFLOW -> "the sum would overflow 64 bits, so the value was left as it is.";
      case TOO_LONG -> "the value would be longer than 16 MiB, so it was left as it is.";
      default ->
          "the keyspace's memory is damaged. Stop the node and run `haechi check` on its folder.";
    };
  }
}
