package dev.haechi.testkit.rdma;

import com.ibm.disni.verbs.IbvMr;
import dev.haechi.fabric.rdma.provider.Abi;
import dev.haechi.fabric.rdma.provider.Libraries;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/** libibverbs. Verbs complete as they are posted, so no completion event is ever raised. */
final class StandInVerbs implements Libraries.Ibverbs {
  private static final int PORT_DOWN = 1;
  private static final int SMALL_STRUCT_BYTES = 64;

  private final Kernel kernel;

  static final class Domain extends Kernel.Struct {
    final Map<Integer, Registration> keys = new ConcurrentHashMap<>();

    Domain() {
      super(SMALL_STRUCT_BYTES);
    }
  }

  static final class Registration extends Kernel.Struct {
    final Domain domain;
    final long address;
    final long bytes;
    final int access;

    Registration(Domain domain, long address, long bytes, int access) {
      super(Abi.MR_BYTES);
      this.domain = domain;
      this.address = address;
      this.bytes = bytes;
      this.access = access;
    }
  }

  record Completion(long id, int status) {}

  static final class CompletionQueue extends Kernel.Struct {
    final ArrayDeque<Completion> waiting = new ArrayDeque<>();

    CompletionQueue() {
      super(SMALL_STRUCT_BYTES);
    }
  }

  StandInVerbs(Kernel kernel) {
    this.kernel = kernel;
  }

  private StandInDevice device(long context) {
    return kernel.get(context, StandInDevice.Context.class).device;
  }

  @Override
  public String ibvGetDeviceName(long device) {
    return device(device).name();
  }

  @Override
  public int ibvQueryDevice(long context, ByteBuffer attributes) {
    attributes.putInt(
        Abi.DEVICE_ATTR_ATOMIC_CAP, device(context).nic.atomicCapability(Abi.DEVICE_ATTR_BYTES));
    return 0;
  }

  @Override
  public int ibvQueryPort(long context, byte port, ByteBuffer attributes) {
    attributes.putInt(Abi.PORT_ATTR_STATE, device(context).up ? Abi.PORT_ACTIVE : PORT_DOWN);
    return port == 1 ? 0 : Abi.EINVAL;
  }

  @Override
  public int ibvGetAsyncEvent(long context, ByteBuffer event) {
    Integer type = device(context).events.take();
    if (type == null) {
      return kernel.fail(Abi.EAGAIN);
    }
    event.putInt(Abi.ASYNC_EVENT_TYPE, type);
    return 0;
  }

  @Override
  public void ibvAckAsyncEvent(ByteBuffer event) {}

  @Override
  public String ibvEventTypeStr(int type) {
    return "event " + type;
  }

  @Override
  public long ibvAllocPd(long context) {
    return kernel.add(new Domain(), 0);
  }

  @Override
  public int ibvDeallocPd(long pd) {
    return kernel.free(pd);
  }

  @Override
  public long ibvRegMr(long pd, long address, long length, int access) {
    Registration region = new Registration(kernel.get(pd, Domain.class), address, length, access);
    int key = kernel.nextNumber();
    region.memory.putInt(Abi.MR_LKEY, key).putInt(Abi.MR_RKEY, key);
    long pointer = kernel.add(region, access == IbvMr.IBV_ACCESS_LOCAL_WRITE ? length : 0);
    if (pointer != 0) {
      region.domain.keys.put(key, region);
    }
    return pointer;
  }

  @Override
  public int ibvDeregMr(long mr) {
    Registration region = kernel.get(mr, Registration.class);
    region.domain.keys.remove(region.memory.getInt(Abi.MR_RKEY));
    return kernel.free(mr);
  }

  @Override
  public long ibvCreateCompChannel(long context) {
    Kernel.Struct channel = new Kernel.Struct(SMALL_STRUCT_BYTES);
    channel.memory.putInt(Abi.COMP_CHANNEL_FD, kernel.newEvents().fd);
    return kernel.add(channel, 0);
  }

  @Override
  public int ibvDestroyCompChannel(long channel) {
    return kernel.free(channel);
  }

  @Override
  public long ibvCreateCq(long context, int entries, long owner, long channel, int vector) {
    return kernel.add(new CompletionQueue(), channel == 0 ? 0 : Nic.completionQueueBytes(entries));
  }

  @Override
  public int ibvDestroyCq(long cq) {
    return kernel.free(cq);
  }

  @Override
  public int ibvGetCqEvent(long channel, long cqOut, long ownerOut) {
    return kernel.fail(Abi.EAGAIN);
  }

  @Override
  public void ibvAckCqEvents(long cq, int events) {}

  @Override
  public String ibvWcStatusStr(int status) {
    return "completion status " + status;
  }
}
