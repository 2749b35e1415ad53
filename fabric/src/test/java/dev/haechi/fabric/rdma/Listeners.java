package dev.haechi.fabric.rdma;

import java.net.InetSocketAddress;
import java.time.Duration;

/** A listener on this host's own device. */
final class Listeners {
  /** Long enough for 16 MiB on an emulated processor. */
  static final Duration TIMEOUT = Duration.ofSeconds(60);

  private Listeners() {}

  static boolean deviceIsPresent() {
    return RdmaHost.system().hasDevice();
  }

  static RdmaListener onThisHost() {
    return RdmaListener.bind(new InetSocketAddress(0).getAddress());
  }
}
