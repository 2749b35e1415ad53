package dev.haechi.testkit.rdma;

import static com.ibm.disni.verbs.RdmaCmEvent.EventType.RDMA_CM_EVENT_ADDR_ERROR;
import static com.ibm.disni.verbs.RdmaCmEvent.EventType.RDMA_CM_EVENT_ADDR_RESOLVED;
import static com.ibm.disni.verbs.RdmaCmEvent.EventType.RDMA_CM_EVENT_CONNECT_REQUEST;
import static com.ibm.disni.verbs.RdmaCmEvent.EventType.RDMA_CM_EVENT_DISCONNECTED;
import static com.ibm.disni.verbs.RdmaCmEvent.EventType.RDMA_CM_EVENT_ESTABLISHED;
import static com.ibm.disni.verbs.RdmaCmEvent.EventType.RDMA_CM_EVENT_REJECTED;
import static com.ibm.disni.verbs.RdmaCmEvent.EventType.RDMA_CM_EVENT_ROUTE_RESOLVED;

import com.ibm.disni.verbs.RdmaCmEvent.EventType;
import dev.haechi.fabric.rdma.provider.Abi;
import dev.haechi.fabric.rdma.provider.Libraries;
import dev.haechi.fabric.rdma.provider.NativeMemory;
import java.nio.ByteBuffer;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** librdmacm, for IPv4. A connection starts from the device that has its destination. */
final class StandInCm implements Libraries.Rdmacm {
  private static final int ENODEV = 19;
  private static final byte[] NO_DATA = {};

  private final Kernel kernel;
  private final List<StandInDevice> devices;
  private final Map<Short, Id> listeners = new HashMap<>();

  private static final class Channel extends Kernel.Struct {
    final Kernel.Events<Kernel.Struct> events;

    Channel(Kernel.Events<Kernel.Struct> events) {
      super(Long.BYTES);
      this.events = events;
      memory.putInt(Abi.EVENT_CHANNEL_FD, events.fd);
    }
  }

  private static final class Id extends Kernel.Struct {
    final Channel channel;
    @Nullable StandInDevice device;
    @Nullable QueuePair pair;
    @Nullable Id peer;
    short port;
    int trafficClass = -1;
    int ackTimeoutExponent = -1;

    Id(Channel channel) {
      super(Abi.ID_BYTES);
      this.channel = channel;
    }

    void bind(StandInDevice to) {
      device = to;
      memory.putLong(Abi.ID_VERBS, to.context.pointer).put(Abi.ID_PORT, (byte) 1);
    }
  }

  StandInCm(Kernel kernel, List<StandInDevice> devices) {
    this.kernel = kernel;
    this.devices = devices;
  }

  @Override
  public long rdmaCreateEventChannel() {
    return kernel.add(new Channel(kernel.newEvents()), 0);
  }

  @Override
  public void rdmaDestroyEventChannel(long channel) {
    kernel.free(channel);
  }

  @Override
  public int rdmaCreateId(long channel, ByteBuffer idOut, long owner, int portSpace) {
    idOut.putLong(0, kernel.add(new Id(kernel.get(channel, Channel.class)), 0));
    return 0;
  }

  @Override
  public synchronized int rdmaDestroyId(long id) {
    rdmaDisconnect(id);
    listeners.values().remove(id(id));
    return kernel.free(id);
  }

  @Override
  public int rdmaSetOption(long id, int level, int name, ByteBuffer value, long length) {
    if (name == Abi.OPTION_TRAFFIC_CLASS) {
      id(id).trafficClass = Byte.toUnsignedInt(value.get(0));
    } else if (name == Abi.OPTION_ACK_TIMEOUT) {
      id(id).ackTimeoutExponent = value.get(0);
    }
    return length == 1 ? 0 : kernel.fail(Abi.EINVAL);
  }

  @Override
  public int rdmaBindAddr(long pointer, ByteBuffer address) {
    StandInDevice device = deviceAt(address);
    if (device == null) {
      return kernel.fail(ENODEV);
    }
    Id id = id(pointer);
    id.bind(device);
    id.port = Short.reverseBytes((short) kernel.nextNumber());
    id.memory.put(Abi.ID_SOURCE, address, 0, Abi.SOCKADDR_BYTES);
    id.memory.putShort(Abi.ID_SOURCE + Abi.SOCKADDR_PORT, id.port);
    return 0;
  }

  @Override
  public synchronized int rdmaListen(long id, int backlog) {
    listeners.put(id(id).port, id(id));
    return 0;
  }

  @Override
  public int rdmaResolveAddr(
      long pointer, @Nullable ByteBuffer source, ByteBuffer destination, int timeoutMs) {
    Id id = id(pointer);
    StandInDevice device = deviceAt(destination);
    if (device == null) {
      return raise(id, RDMA_CM_EVENT_ADDR_ERROR, NO_DATA);
    }
    id.bind(device);
    id.port = destination.getShort(Abi.SOCKADDR_PORT);
    return raise(id, RDMA_CM_EVENT_ADDR_RESOLVED, NO_DATA);
  }

  /** The kernel takes both options into the path here (core/cma.c, cma_resolve_iboe_route). */
  @Override
  public int rdmaResolveRoute(long pointer, int timeoutMs) {
    Id id = id(pointer);
    StandInDevice device = Objects.requireNonNull(id.device);
    device.trafficClass = id.trafficClass;
    device.ackTimeoutExponent = id.ackTimeoutExponent;
    return raise(id, RDMA_CM_EVENT_ROUTE_RESOLVED, NO_DATA);
  }

  @Override
  public synchronized int rdmaCreateQp(long pointer, long pd, ByteBuffer attributes) {
    Id id = id(pointer);
    StandInDevice device = Objects.requireNonNull(id.device);
    int inlineBytes = attributes.getInt(Abi.QP_INIT_INLINE);
    int depth = attributes.getInt(Abi.QP_INIT_SEND_WR);
    if (inlineBytes > device.nic.maxInlineBytes) {
      return kernel.fail(device.nic.refusal);
    }
    QueuePair pair =
        new QueuePair(
            device,
            kernel.get(pd, StandInVerbs.Domain.class),
            kernel.get(attributes.getLong(Abi.QP_INIT_SEND_CQ), StandInVerbs.CompletionQueue.class),
            inlineBytes);
    if (kernel.add(pair, depth == 1 ? 0 : Nic.sendQueueBytes(depth, inlineBytes)) == 0) {
      return -1;
    }
    id.pair = pair;
    id.memory.putLong(Abi.ID_QP, pair.pointer);
    return 0;
  }

  @Override
  public synchronized void rdmaDestroyQp(long id) {
    QueuePair pair = Objects.requireNonNull(id(id).pair);
    pair.stop();
    kernel.free(pair.pointer);
  }

  @Override
  public synchronized int rdmaConnect(long pointer, ByteBuffer parameters) {
    Id id = id(pointer);
    Id listener = listeners.get(id.port);
    if (listener == null) {
      return raise(id, RDMA_CM_EVENT_REJECTED, NO_DATA);
    }
    Id passive = new Id(listener.channel);
    kernel.add(passive, 0);
    passive.bind(Objects.requireNonNull(listener.device));
    passive.peer = id;
    byte[] data = new byte[parameters.get(Abi.CONN_DATA_LENGTH)];
    NativeMemory.at(parameters.getLong(Abi.CONN_DATA), data.length).get(data);
    Kernel.Struct event = event(passive, RDMA_CM_EVENT_CONNECT_REQUEST, data);
    event.memory.putLong(Abi.EVENT_LISTEN_ID, listener.pointer);
    listener.channel.events.add(event);
    return 0;
  }

  @Override
  public synchronized int rdmaAccept(long pointer, ByteBuffer parameters) {
    Id passive = id(pointer);
    Id active = Objects.requireNonNull(passive.peer);
    active.peer = passive;
    Objects.requireNonNull(active.pair).responder = passive.pair;
    return raise(active, RDMA_CM_EVENT_ESTABLISHED, NO_DATA);
  }

  @Override
  public synchronized int rdmaReject(long pointer, ByteBuffer data, int length) {
    Id passive = id(pointer);
    Id active = Objects.requireNonNull(passive.peer);
    passive.peer = null;
    return raise(active, RDMA_CM_EVENT_REJECTED, new byte[] {data.get(0)});
  }

  @Override
  public synchronized int rdmaDisconnect(long pointer) {
    Id id = id(pointer);
    Id peer = id.peer;
    if (peer == null) {
      return kernel.fail(Abi.EINVAL);
    }
    id.peer = null;
    peer.peer = null;
    return raise(peer, RDMA_CM_EVENT_DISCONNECTED, NO_DATA);
  }

  @Override
  public int rdmaGetCmEvent(long channel, ByteBuffer eventOut) {
    Kernel.Struct event = kernel.get(channel, Channel.class).events.take();
    if (event == null) {
      return kernel.fail(Abi.EAGAIN);
    }
    eventOut.putLong(0, kernel.add(event, 0));
    return 0;
  }

  @Override
  public int rdmaAckCmEvent(long event) {
    return kernel.free(event);
  }

  private Id id(long pointer) {
    return kernel.get(pointer, Id.class);
  }

  private @Nullable StandInDevice deviceAt(ByteBuffer sockaddr) {
    ByteBuffer host = sockaddr.slice(Abi.SOCKADDR_V4, Integer.BYTES);
    return devices.stream()
        .filter(device -> host.equals(ByteBuffer.wrap(device.address().getAddress())))
        .findFirst()
        .orElse(null);
  }

  private static int raise(Id id, EventType type, byte[] data) {
    id.channel.events.add(event(id, type, data));
    return 0;
  }

  private static Kernel.Struct event(Id id, EventType type, byte[] data) {
    Kernel.Struct event = new Kernel.Struct(Abi.EVENT_BYTES + data.length);
    event
        .memory
        .putLong(Abi.EVENT_ID, id.pointer)
        .putInt(Abi.EVENT_TYPE, type.ordinal())
        .putLong(Abi.EVENT_CONN + Abi.CONN_DATA, event.pointer + Abi.EVENT_BYTES)
        .put(Abi.EVENT_CONN + Abi.CONN_DATA_LENGTH, (byte) data.length)
        .put(Abi.EVENT_BYTES, data);
    return event;
  }
}
