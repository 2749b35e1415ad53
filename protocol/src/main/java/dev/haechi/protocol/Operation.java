package dev.haechi.protocol;

/** What a call does to its key. Each is atomic for that key. */
public enum Operation {
  GET,
  PUT,
  /** Stores if the key has the expected value or, with none expected, is absent. */
  SWAP,
  DELETE,
  /** Deletes if the key has the expected value. */
  DELETE_IF,
  /** Gives a key that is there a new time to live. */
  EXPIRE,
  TIME_TO_LIVE,
  /** Adds to a decimal number, which starts at 0. A time to live applies only to a new key. */
  INCREMENT,
  /** Changes the value, the expiry or both, as an {@link Edit} says. Yields the new length. */
  EDIT,
  /** Yields the length of the value. */
  LENGTH,
  /** Yields the expiry in milliseconds since 1970, or 0 for never. */
  EXPIRY,
  /** Lists the keys from this one on, in order, and so is not atomic. It goes to one node. */
  SCAN;

  /** Whether it is safe to repeat when its answer was lost. */
  public boolean onlyReads() {
    return yieldsBytes() || this == TIME_TO_LIVE || this == LENGTH || this == EXPIRY;
  }

  /** Whether, with no value expected, it can store a key that was not there. */
  public boolean mayInsert() {
    return this == PUT || this == SWAP || hasAddend();
  }

  public boolean yieldsBytes() {
    return this == GET || this == SCAN;
  }

  /** Whether its answer is a number that the store works out. */
  public boolean yieldsNumber() {
    return !yieldsBytes() && (onlyReads() || hasAddend());
  }

  /** Whether it takes a number beside its time to live: what to add, or an {@link Edit}. */
  public boolean hasAddend() {
    return this == INCREMENT || this == EDIT;
  }
}
