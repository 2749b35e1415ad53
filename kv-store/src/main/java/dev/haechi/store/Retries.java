package dev.haechi.store;

/** Bounds the attempts of one call, and tells a race, which passes, from damage, which stays. */
final class Retries {
  private static final int MAX_ATTEMPTS = 32;

  private int attempts;
  private long firstSlot;
  private long firstStamp;
  private boolean unchanged;

  void reset() {
    attempts = 0;
  }

  /** After an attempt that ended in CHANGED: CHANGED to go on, else BUSY or DAMAGED. */
  int after(Probe probe, boolean lostRace) {
    if (attempts++ == 0) {
      firstSlot = probe.slot;
      firstStamp = probe.stamp;
      unchanged = true;
    }
    unchanged &= !lostRace && probe.slot == firstSlot && probe.stamp == firstStamp;
    if (attempts < MAX_ATTEMPTS) {
      return Outcome.CHANGED;
    }
    return unchanged ? Outcome.DAMAGED : Outcome.BUSY;
  }
}
