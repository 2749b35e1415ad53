package dev.haechi.client.internal.tcp;

import dev.haechi.protocol.qos.CallTime;

/** The times of a connection's latest calls, each until a request carries it to the node. */
final class UntoldTimes {
  private final byte[] codes = new byte[64];
  private int added;
  private int taken;

  /** With no room, the oldest is dropped. */
  void add(long ns) {
    taken += added - taken == codes.length ? 1 : 0;
    codes[added++ & (codes.length - 1)] = (byte) CallTime.codeOf(ns);
  }

  /** The oldest one's code, or 0 if there is none. */
  int take() {
    return added == taken ? 0 : codes[taken++ & (codes.length - 1)];
  }
}
