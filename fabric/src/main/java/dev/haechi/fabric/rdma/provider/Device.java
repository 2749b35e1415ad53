package dev.haechi.fabric.rdma.provider;

import com.ibm.disni.verbs.IbvContext;
import java.io.IOException;
import java.nio.ByteBuffer;

/** An open device. librdmacm owns it, and keeps it open while any identifier is bound to it. */
public final class Device extends IbvContext {
  final long pointer;
  private final Libraries libraries;
  private final ByteBuffer struct;

  Device(Libraries libraries, long pointer) throws IOException {
    super(
        NativeMemory.intAt(pointer, Abi.CONTEXT_CMD_FD),
        NativeMemory.intAt(pointer, Abi.CONTEXT_VECTORS));
    this.libraries = libraries;
    this.pointer = pointer;
    this.struct = NativeMemory.at(pointer, Abi.CONTEXT_BYTES);
  }

  public String name() {
    return libraries.verbs.ibvGetDeviceName(struct.getLong(Abi.CONTEXT_DEVICE));
  }

  /** The device's {@code enum ibv_atomic_cap}. */
  public int atomicCapability() throws IOException {
    ByteBuffer attributes = NativeMemory.allocate(Abi.DEVICE_ATTR_BYTES);
    libraries.check("ibv_query_device", libraries.verbs.ibvQueryDevice(pointer, attributes));
    return attributes.getInt(Abi.DEVICE_ATTR_ATOMIC_CAP);
  }

  /** The driver's function at an offset of the context. */
  long function(int offset) {
    return struct.getLong(offset);
  }
}
