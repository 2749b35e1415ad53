package dev.haechi.qos.sim;

/** When in a period a tenant's requests arrive. */
public enum Pattern {
  /** All at the period's start. */
  BURST,
  /** At even intervals. */
  CONSTANT,
  /** At random, each independent of the others. */
  POISSON
}
