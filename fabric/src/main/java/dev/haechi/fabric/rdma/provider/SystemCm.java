package dev.haechi.fabric.rdma.provider;

import com.ibm.disni.verbs.IbvPd;
import com.ibm.disni.verbs.IbvQP;
import com.ibm.disni.verbs.IbvQPCap;
import com.ibm.disni.verbs.IbvQPInitAttr;
import com.ibm.disni.verbs.RdmaCm;
import com.ibm.disni.verbs.RdmaCmEvent;
import com.ibm.disni.verbs.RdmaCmId;
import com.ibm.disni.verbs.RdmaConnParam;
import com.ibm.disni.verbs.RdmaEventChannel;
import java.io.IOException;
import java.lang.ref.Reference;
import java.net.SocketAddress;
import java.nio.ByteBuffer;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/** DiSNI's connection management on librdmacm. */
final class SystemCm extends RdmaCm {
  private final Libraries libraries;

  /** An event channel, and the identifiers that report to it. */
  static final class Channel extends RdmaEventChannel {
    private final long pointer;
    private final Descriptor descriptor;
    private final Map<Long, CmId> ids = new ConcurrentHashMap<>();

    private Channel(Libraries libraries, long pointer) throws IOException {
      super(NativeMemory.intAt(pointer, Abi.EVENT_CHANNEL_FD));
      this.pointer = pointer;
      this.descriptor = new Descriptor(libraries, getFd());
    }
  }

  SystemCm(Libraries libraries) {
    this.libraries = libraries;
  }

  @Override
  public RdmaEventChannel createEventChannel() throws IOException {
    long pointer = libraries.cm.rdmaCreateEventChannel();
    return new Channel(libraries, libraries.pointer("rdma_create_event_channel", pointer));
  }

  @Override
  public RdmaCmId createId(RdmaEventChannel events, short portSpace) throws IOException {
    Channel channel = (Channel) events;
    ByteBuffer id = NativeMemory.allocate(Long.BYTES);
    libraries.check("rdma_create_id", libraries.cm.rdmaCreateId(channel.pointer, id, 0, portSpace));
    return adopt(channel, id.getLong(0));
  }

  private CmId adopt(Channel channel, long pointer) throws IOException {
    CmId id = new CmId(libraries, channel, pointer);
    channel.ids.put(pointer, id);
    return id;
  }

  /** Like the C function, this writes the inline size that the device granted back. */
  @Override
  public IbvQP createQP(RdmaCmId id, IbvPd pd, IbvQPInitAttr attributes) throws IOException {
    IbvQPCap cap = attributes.cap();
    ByteBuffer struct =
        NativeMemory.allocate(Abi.QP_INIT_BYTES)
            .putLong(
                Abi.QP_INIT_SEND_CQ, ((Handles.CompletionQueue) attributes.getSend_cq()).pointer)
            .putLong(
                Abi.QP_INIT_RECV_CQ, ((Handles.CompletionQueue) attributes.getRecv_cq()).pointer)
            .putInt(Abi.QP_INIT_SEND_WR, cap.getMax_send_wr())
            .putInt(Abi.QP_INIT_RECV_WR, cap.getMax_recv_wr())
            .putInt(Abi.QP_INIT_SEND_SGE, cap.getMax_send_sge())
            .putInt(Abi.QP_INIT_RECV_SGE, cap.getMax_recv_sge())
            .putInt(Abi.QP_INIT_INLINE, cap.getMax_inline_data())
            .putInt(Abi.QP_INIT_TYPE, attributes.getQp_type())
            .putInt(Abi.QP_INIT_SIGNAL_ALL, attributes.getSq_sig_all());
    long domain = ((Handles.Domain) pd).pointer;
    libraries.check("rdma_create_qp", libraries.cm.rdmaCreateQp(pointer(id), domain, struct));
    cap.setMax_inline_data(struct.getInt(Abi.QP_INIT_INLINE));
    return ((CmId) id).adoptQueuePair();
  }

  @Override
  public void bindAddr(RdmaCmId id, SocketAddress address) throws IOException {
    ByteBuffer struct = SocketAddresses.encode(address);
    libraries.check("rdma_bind_addr", libraries.cm.rdmaBindAddr(pointer(id), struct));
  }

  @Override
  public void listen(RdmaCmId id, int backlog) throws IOException {
    libraries.check("rdma_listen", libraries.cm.rdmaListen(pointer(id), backlog));
  }

  @Override
  public void resolveAddr(
      RdmaCmId id, @Nullable SocketAddress source, SocketAddress destination, int timeoutMs)
      throws IOException {
    ByteBuffer from = source == null ? null : SocketAddresses.encode(source);
    ByteBuffer to = SocketAddresses.encode(destination);
    libraries.check(
        "rdma_resolve_addr", libraries.cm.rdmaResolveAddr(pointer(id), from, to, timeoutMs));
  }

  @Override
  public void resolveRoute(RdmaCmId id, int timeoutMs) throws IOException {
    libraries.check("rdma_resolve_route", libraries.cm.rdmaResolveRoute(pointer(id), timeoutMs));
  }

  /** The next event, or null if none came in time. */
  @Override
  public @Nullable RdmaCmEvent getCmEvent(RdmaEventChannel events, int timeoutMs)
      throws IOException {
    Channel channel = (Channel) events;
    if (!channel.descriptor.await(timeoutMs)) {
      return null;
    }
    ByteBuffer result = NativeMemory.allocate(Long.BYTES);
    if (!channel.descriptor.took(
        "rdma_get_cm_event", libraries.cm.rdmaGetCmEvent(channel.pointer, result))) {
      return null;
    }
    // Destroying an identifier waits for its events, so none is left for a caller to forget.
    try {
      return copy(channel, NativeMemory.at(result.getLong(0), Abi.EVENT_BYTES));
    } finally {
      libraries.cm.rdmaAckCmEvent(result.getLong(0));
    }
  }

  private @Nullable CmEvent copy(Channel channel, ByteBuffer event) throws IOException {
    long pointer = event.getLong(Abi.EVENT_ID);
    if (event.getInt(Abi.EVENT_TYPE)
        == CmEvent.code(RdmaCmEvent.EventType.RDMA_CM_EVENT_CONNECT_REQUEST)) {
      CmId listener = channel.ids.get(event.getLong(Abi.EVENT_LISTEN_ID));
      return new CmEvent(event, listener, adopt(channel, pointer));
    }
    CmId id = channel.ids.get(pointer);
    return id == null ? null : new CmEvent(event, null, id);
  }

  @Override
  public int ackCmEvent(RdmaCmEvent event) {
    return 0;
  }

  @Override
  public void connect(RdmaCmId id, RdmaConnParam parameters) throws IOException {
    try {
      libraries.check("rdma_connect", libraries.cm.rdmaConnect(pointer(id), encode(parameters)));
    } finally {
      Reference.reachabilityFence(parameters);
    }
  }

  @Override
  public void accept(RdmaCmId id, RdmaConnParam parameters) throws IOException {
    try {
      libraries.check("rdma_accept", libraries.cm.rdmaAccept(pointer(id), encode(parameters)));
    } finally {
      Reference.reachabilityFence(parameters);
    }
  }

  private static ByteBuffer encode(RdmaConnParam parameters) {
    return NativeMemory.allocate(Abi.CONN_BYTES)
        .putLong(Abi.CONN_DATA, parameters.getPrivate_data())
        .put(Abi.CONN_DATA_LENGTH, parameters.getPrivate_data_len())
        .put(Abi.CONN_RESPONDER, parameters.getResponder_resources())
        .put(Abi.CONN_INITIATOR, parameters.getInitiator_depth())
        .put(Abi.CONN_RETRIES, parameters.getRetry_count());
  }

  /** Returns -1 if the identifier was not connected. */
  @Override
  public int disconnect(RdmaCmId id) throws IOException {
    return libraries.cm.rdmaDisconnect(pointer(id));
  }

  @Override
  public int destroyEventChannel(RdmaEventChannel events) {
    events.close();
    libraries.cm.rdmaDestroyEventChannel(((Channel) events).pointer);
    return 0;
  }

  @Override
  public int destroyCmId(RdmaCmId id) throws IOException {
    long pointer = pointer(id);
    id.close();
    ((Channel) id.getCmChannel()).ids.remove(pointer);
    return libraries.check("rdma_destroy_id", libraries.cm.rdmaDestroyId(pointer));
  }

  @Override
  public int destroyQP(RdmaCmId id) throws IOException {
    IbvQP pair = id.getQp();
    if (pair != null && pair.isOpen()) {
      pair.close();
      libraries.cm.rdmaDestroyQp(pointer(id));
    }
    return 0;
  }

  @Override
  public int destroyEp(RdmaCmId id) throws IOException {
    destroyQP(id);
    return destroyCmId(id);
  }

  @Override
  public SocketAddress getSrcAddr(RdmaCmId id) throws IOException {
    return SocketAddresses.decode(pointer(id) + Abi.ID_SOURCE);
  }

  @Override
  public SocketAddress getDstAddr(RdmaCmId id) throws IOException {
    return SocketAddresses.decode(pointer(id) + Abi.ID_DESTINATION);
  }

  private static long pointer(RdmaCmId id) throws IOException {
    if (!id.isOpen()) {
      throw new IOException("the connection identifier is destroyed");
    }
    return ((CmId) id).pointer;
  }
}
