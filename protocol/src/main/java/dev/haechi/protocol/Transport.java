package dev.haechi.protocol;

import java.util.Locale;

/** How a client reaches a node's memory. The ordinal goes on the wire. */
public enum Transport {
  SHM,
  RDMA,
  TCP;

  /** The name in URLs, status and metrics. */
  public String label() {
    return name().toLowerCase(Locale.ROOT);
  }
}
