package dev.haechi.fabric.rdma.provider;

import com.ibm.disni.verbs.RdmaCmId;
import java.io.IOException;
import java.nio.ByteBuffer;

/** A connection identifier, with the calls that DiSNI's lacks. */
public final class CmId extends RdmaCmId {
  // Well over the size of struct ibv_port_attr, which grows with the library.
  private static final int PORT_ATTR_ROOM = 256;

  final long pointer;
  private final ByteBuffer portAttributes = NativeMemory.allocate(PORT_ATTR_ROOM);
  private final Libraries libraries;
  private final ByteBuffer struct;

  CmId(Libraries libraries, SystemCm.Channel channel, long pointer) throws IOException {
    super(channel, null);
    this.libraries = libraries;
    this.pointer = pointer;
    this.struct = NativeMemory.at(pointer, Abi.ID_BYTES);
  }

  /** Whether the identifier's address belongs to a device. A wildcard or loopback one does not. */
  public boolean hasDevice() {
    return struct.getLong(Abi.ID_VERBS) != 0;
  }

  @Override
  public Device getVerbs() throws IOException {
    if (!hasDevice()) {
      throw new IOException("no RDMA device has this address");
    }
    return new Device(libraries, struct.getLong(Abi.ID_VERBS));
  }

  /** The device and port that this identifier is bound to, for messages. */
  public String portName() throws IOException {
    return "port %d of the RDMA device %s".formatted(struct.get(Abi.ID_PORT), getVerbs().name());
  }

  public boolean portIsUp() throws IOException {
    libraries.check(
        "ibv_query_port",
        libraries.verbs.ibvQueryPort(
            struct.getLong(Abi.ID_VERBS), struct.get(Abi.ID_PORT), portAttributes));
    return portAttributes.getInt(Abi.PORT_ATTR_STATE) == Abi.PORT_ACTIVE;
  }

  /** It counts only if it is set before the route is resolved. */
  public void setTrafficClass(int trafficClass) throws IOException {
    ByteBuffer value = NativeMemory.allocate(1).put(0, (byte) trafficClass);
    libraries.check(
        "rdma_set_option",
        libraries.cm.rdmaSetOption(pointer, Abi.OPTION_ID, Abi.OPTION_TRAFFIC_CLASS, value, 1));
  }

  /** Refuses a connection request, and gives the peer one byte that says why. */
  public void reject(byte reason) throws IOException {
    ByteBuffer data = NativeMemory.allocate(1).put(0, reason);
    libraries.check("rdma_reject", libraries.cm.rdmaReject(pointer, data, 1));
  }

  /**
   * Asks that a packet be sent again after 4.096 µs × 2^exponent. A kernel before 5.1 keeps its
   * default.
   */
  public void suggestAckTimeout(int exponent) {
    ByteBuffer value = NativeMemory.allocate(1).put(0, (byte) exponent);
    libraries.cm.rdmaSetOption(pointer, Abi.OPTION_ID, Abi.OPTION_ACK_TIMEOUT, value, 1);
  }

  Handles.QueuePair adoptQueuePair() throws IOException {
    Handles.QueuePair pair = new Handles.QueuePair(getVerbs(), struct.getLong(Abi.ID_QP));
    setQp(pair);
    return pair;
  }
}
