package dev.haechi.fabric.rdma.provider;

import com.ibm.disni.verbs.IbvContext;
import java.io.IOException;
import java.nio.ByteBuffer;

/** An open device. librdmacm owns it, and keeps it open while any identifier is bound to it. */
public final class Device extends IbvContext {
  private static final long IS_EXTENDED = -1;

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

  /**
   * The device's {@code enum ibv_atomic_cap}. mlx5 reports global atomics only to the extended
   * query, and only if that has room for the PCI capabilities.
   */
  public int atomicCapability() throws IOException {
    ByteBuffer attributes = NativeMemory.allocate(Abi.DEVICE_ATTR_EX_BYTES);
    long extended = extendedQuery();
    int result =
        extended == 0
            ? Abi.ENOSYS
            : libraries.driver.call(
                extended, pointer, 0, NativeMemory.addressOf(attributes), attributes.capacity());
    if (result == Abi.ENOSYS || result == Abi.EOPNOTSUPP) {
      result = libraries.verbs.ibvQueryDevice(pointer, attributes);
    }
    libraries.check("ibv_query_device", result);
    return attributes.getInt(Abi.DEVICE_ATTR_ATOMIC_CAP);
  }

  public DeviceEvents events() throws IOException {
    return new DeviceEvents(libraries, pointer);
  }

  /** The driver's {@code query_device_ex}, or 0. */
  private long extendedQuery() {
    if (struct.getLong(Abi.CONTEXT_ABI_COMPAT) != IS_EXTENDED
        || before(Abi.BEFORE_CONTEXT_SIZE) < Abi.BEFORE_CONTEXT_QUERY_DEVICE + Abi.CONTEXT_BYTES) {
      return 0;
    }
    return before(Abi.BEFORE_CONTEXT_QUERY_DEVICE);
  }

  private long before(int bytes) {
    return NativeMemory.at(pointer - bytes, Long.BYTES).getLong(0);
  }

  /** The driver's function at an offset of the context. */
  long function(int offset) {
    return struct.getLong(offset);
  }
}
