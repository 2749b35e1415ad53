package dev.haechi.fabric.rdma;

import com.ibm.disni.verbs.IbvMr;
import com.ibm.disni.verbs.IbvPd;
import dev.haechi.fabric.Regions;
import dev.haechi.fabric.SharedMemoryVerbs;
import dev.haechi.fabric.Verbs;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * The regions that one tenant may reach, in a protection domain of their own. The device honours a
 * remote key only on that domain's queue pairs, so a guessed or stolen key opens nothing. Any
 * thread may use it.
 */
public final class RdmaDomain implements AutoCloseable {
  /**
   * On a {@link #loopback} queue, operations that write are released at least this far apart, which
   * bounds how fast memory changes under a remote reader. One with an atomic takes longer anyway.
   */
  public static final long LOOPBACK_WRITE_NS = 500;

  final IbvPd protectionDomain;
  private final RdmaListener listener;
  private final Regions regions;
  private final Map<Integer, IbvMr> pinned = new HashMap<>();
  private @Nullable RdmaGrant ownGrant;
  private boolean closed;

  RdmaDomain(RdmaListener listener, IbvPd protectionDomain, Regions regions) {
    this.listener = listener;
    this.protectionDomain = protectionDomain;
    this.regions = regions;
  }

  /** A region's key, or null if there is no such region. The first call for it pins it. */
  public synchronized @Nullable RemoteRegion expose(int region) {
    IbvMr registration = pinned.get(region);
    if (registration == null) {
      ByteBuffer memory = closed ? null : regions.find(region);
      if (memory == null) {
        return null;
      }
      registration = pin(memory);
      pinned.put(region, registration);
    }
    return new RemoteRegion(
        registration.getAddr(), registration.getLength(), registration.getRkey());
  }

  private IbvMr pin(ByteBuffer memory) {
    int access = IbvMr.IBV_ACCESS_REMOTE_READ;
    if (!memory.isReadOnly()) {
      access |=
          IbvMr.IBV_ACCESS_LOCAL_WRITE
              | IbvMr.IBV_ACCESS_REMOTE_WRITE
              | IbvMr.IBV_ACCESS_REMOTE_ATOMIC;
    }
    try {
      return protectionDomain.regMr(memory, access).execute().getMr();
    } catch (IOException e) {
      throw Failures.pinning(memory.capacity(), e);
    }
  }

  /** Issues a ticket for a session that has authenticated. */
  public RdmaGrant admit() {
    return listener.admit(this, RdmaGrant.MAX_CONNECTIONS);
  }

  /**
   * A coherent queue on these regions whose atomics go through the device. Unlike {@link
   * SharedMemoryVerbs} it serves one thread at a time, and needs {@link Verbs#release}. After a
   * failure it makes a new queue pair for its next atomic.
   */
  public Verbs loopback(Duration timeout) {
    LoopbackVerbs queue = newLoopback(timeout, new AtomicsSwitch(true));
    queue.connect();
    return queue;
  }

  /** The same, but it needs the device only while a switch says so. */
  public Verbs loopback(Duration timeout, AtomicsSwitch atomics) {
    return newLoopback(timeout, atomics);
  }

  private LoopbackVerbs newLoopback(Duration timeout, AtomicsSwitch atomics) {
    return new LoopbackVerbs(
        new SharedMemoryVerbs(regions),
        () -> ownEndpoint().connect(this::expose, timeout),
        atomics);
  }

  private synchronized RdmaEndpoint ownEndpoint() {
    if (ownGrant == null) {
      ownGrant = listener.admit(this, Integer.MAX_VALUE);
    }
    return ownGrant.endpoint();
  }

  /** Revokes every grant into this domain, and unpins its regions. */
  @Override
  public synchronized void close() {
    if (!closed) {
      closed = true;
      listener.withdraw(this);
      pinned.values().forEach(region -> Teardown.free(() -> region.deregMr().execute()));
      pinned.clear();
      Teardown.free(protectionDomain::deallocPd);
    }
  }
}
