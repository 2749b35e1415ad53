package dev.haechi.server.store;

/** The node's answer to a holder that needs blocks. */
public sealed interface Grant {
  /** At least one pair of a block's address and its generation. */
  @SuppressWarnings("ArrayRecordComponent") // Handed over, never compared.
  record Blocks(long[] pairs) implements Grant {}

  /** Memory is on its way back. Ask again in a moment. */
  record Later() implements Grant {}

  /** There is no room, under the quota or on the host. */
  record Full(boolean byQuota) implements Grant {}
}
