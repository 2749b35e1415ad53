package dev.haechi.cluster.replica;

/** Bugs planted around the shipped classes, to show that the simulation would catch them. */
enum Fault {
  NONE,
  /** The primary takes each effect for stored as soon as it has sent it. */
  EARLY_PUBLICATION,
  /** A client looks at its lease only before it reads. */
  NO_CHECK_AFTER_READ,
  /** A client counts its lease from when the answer arrived. */
  LEASE_FROM_ARRIVAL,
  /** A new copy becomes a backup, and so may take over, while it is still catching up. */
  EARLY_PROMOTION,
  /** A new primary never hears which keys its backups had in flight. */
  NO_AGREEMENT
}
