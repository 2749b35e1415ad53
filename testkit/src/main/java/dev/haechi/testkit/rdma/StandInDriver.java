package dev.haechi.testkit.rdma;

import dev.haechi.fabric.rdma.provider.Abi;
import dev.haechi.fabric.rdma.provider.Libraries;
import dev.haechi.fabric.rdma.provider.NativeMemory;

/** The functions that a driver puts into its context. Their addresses are these constants. */
final class StandInDriver implements Libraries.Driver {
  static final int QUERY_DEVICE = 1;
  static final int POST_SEND = 2;
  static final int POLL_CQ = 3;
  static final int REQ_NOTIFY_CQ = 4;

  private final Kernel kernel;

  StandInDriver(Kernel kernel) {
    this.kernel = kernel;
  }

  @Override
  public int call(long function, long first, long second, long third) {
    return switch ((int) function) {
      case POST_SEND -> kernel.get(first, QueuePair.class).post(second);
      case POLL_CQ -> poll(kernel.get(first, StandInVerbs.CompletionQueue.class), second, third);
      case REQ_NOTIFY_CQ -> 0;
      default -> throw new IllegalArgumentException("no function of three words is at " + function);
    };
  }

  @Override
  public int call(long function, long context, long input, long attributes, long bytes) {
    if (function != QUERY_DEVICE) {
      throw new IllegalArgumentException("no function of four words is at " + function);
    }
    Nic nic = kernel.get(context, StandInDevice.Context.class).device.nic;
    NativeMemory.at(attributes, (int) bytes)
        .putInt(Abi.DEVICE_ATTR_ATOMIC_CAP, nic.atomicCapability(bytes));
    return 0;
  }

  @Override
  public int errno() {
    return kernel.errno();
  }

  private static int poll(StandInVerbs.CompletionQueue queue, long most, long structs) {
    int count = 0;
    for (; count < most && !queue.waiting.isEmpty(); count++) {
      StandInVerbs.Completion completion = queue.waiting.remove();
      NativeMemory.at(structs + (long) count * Abi.WC_BYTES, Abi.WC_BYTES)
          .putLong(Abi.WC_ID, completion.id())
          .putInt(Abi.WC_STATUS, completion.status());
    }
    return count;
  }
}
