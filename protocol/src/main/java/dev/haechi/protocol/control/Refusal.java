package dev.haechi.protocol.control;

/** Why a node said no. The ordinal goes on the wire. */
public enum Refusal {
  /** An unknown tenant, a wrong secret, or a client that was cut off. */
  DENIED,
  /** No memory is left, under the quota or on the host. */
  FULL,
  /** The node cannot do this, at least not now. */
  UNAVAILABLE,
  /** The request is wrong in itself. */
  INVALID
}
