package dev.haechi.fabric.rdma;

import dev.haechi.fabric.rdma.provider.CmId;
import dev.haechi.fabric.rdma.provider.DeviceEvents;
import java.io.IOException;
import java.lang.System.Logger.Level;

/** Reads a device's asynchronous events, and logs when its port goes down and comes back. */
final class PortWatch {
  private static final System.Logger LOG = System.getLogger(PortWatch.class.getName());
  private static final int MOST_EVENTS_AT_ONCE = 64;

  private final CmId id;
  private final String name;
  private final DeviceEvents events;
  private volatile boolean up;

  PortWatch(CmId id) throws IOException {
    this.id = id;
    name = id.portName();
    events = id.getVerbs().events();
    up = id.portIsUp();
  }

  boolean isUp() {
    return up;
  }

  /** Never waits. A device that cannot be asked counts as down. */
  void poll() {
    boolean now;
    try {
      for (int i = 0; i < MOST_EVENTS_AT_ONCE && events.next(); i++) {
        LOG.log(
            events.isFatal() ? Level.ERROR : Level.DEBUG, "{0}: {1}", name, events.description());
      }
      // Asked, because each event goes to only one of a process's readers.
      now = id.portIsUp();
    } catch (IOException e) {
      now = false;
    }
    if (now != up) {
      up = now;
      LOG.log(now ? Level.INFO : Level.WARNING, now ? "{0} is up again" : "{0} is down", name);
    }
  }
}
