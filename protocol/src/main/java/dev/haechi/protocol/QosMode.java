package dev.haechi.protocol;

/** How a node shares its capacity. The ordinal goes on the wire. */
public enum QosMode {
  OFF,
  PAPER,
  ADAPTIVE
}
