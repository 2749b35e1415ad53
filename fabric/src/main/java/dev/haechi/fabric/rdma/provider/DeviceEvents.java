package dev.haechi.fabric.rdma.provider;

import java.io.IOException;
import java.nio.ByteBuffer;

/** A device's asynchronous events, for one thread. */
public final class DeviceEvents {
  private final Libraries libraries;
  private final long context;
  private final Descriptor descriptor;
  private final ByteBuffer event = NativeMemory.allocate(Abi.ASYNC_EVENT_BYTES);

  DeviceEvents(Libraries libraries, long context) throws IOException {
    this.libraries = libraries;
    this.context = context;
    descriptor = new Descriptor(libraries, NativeMemory.intAt(context, Abi.CONTEXT_ASYNC_FD));
  }

  /** Moves to the next event, if one is waiting. */
  public boolean next() throws IOException {
    boolean got =
        descriptor.await(0)
            && descriptor.took(
                "ibv_get_async_event", libraries.verbs.ibvGetAsyncEvent(context, event));
    if (got) {
      // Destroying a queue waits until its events are acknowledged.
      libraries.verbs.ibvAckAsyncEvent(event);
    }
    return got;
  }

  /** Whether the device has stopped working altogether. */
  public boolean isFatal() {
    return event.getInt(Abi.ASYNC_EVENT_TYPE) == Abi.EVENT_DEVICE_FATAL;
  }

  public String description() {
    return libraries.verbs.ibvEventTypeStr(event.getInt(Abi.ASYNC_EVENT_TYPE));
  }
}
