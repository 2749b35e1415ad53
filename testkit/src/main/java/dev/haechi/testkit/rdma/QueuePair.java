package dev.haechi.testkit.rdma;

import static com.ibm.disni.verbs.IbvSendWR.IBV_SEND_FENCE;
import static com.ibm.disni.verbs.IbvSendWR.IBV_SEND_INLINE;
import static com.ibm.disni.verbs.IbvSendWR.IBV_SEND_SIGNALED;
import static com.ibm.disni.verbs.IbvSendWR.IBV_WR_ATOMIC_CMP_AND_SWP;
import static com.ibm.disni.verbs.IbvSendWR.IBV_WR_RDMA_READ;
import static com.ibm.disni.verbs.IbvSendWR.IBV_WR_RDMA_WRITE;

import com.ibm.disni.verbs.IbvMr;
import com.kenai.jffi.MemoryIO;
import dev.haechi.fabric.rdma.provider.Abi;
import java.lang.invoke.VarHandle;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * One end of a reliable connection. It checks keys and bounds as a device does, and lets a READ
 * that has no fence overtake the atomic before it.
 */
final class QueuePair extends Kernel.Struct {
  private static final MemoryIO IO = MemoryIO.getInstance();
  private static final int FLUSHED = 5;
  private static final int RETRIES_EXCEEDED = 12;

  volatile @Nullable QueuePair responder;
  private final StandInDevice device;
  private final StandInVerbs.Domain domain;
  private final StandInVerbs.CompletionQueue completions;
  private final int inlineBytes;
  private volatile boolean stopped;

  private record Request(long at, int opcode, int flags, long local, int bytes) {
    static Request read(long at) {
      long element = IO.getLong(at + Abi.WR_SG_LIST);
      return new Request(
          at,
          IO.getInt(at + Abi.WR_OPCODE),
          IO.getInt(at + Abi.WR_FLAGS),
          IO.getLong(element + Abi.SGE_ADDRESS),
          IO.getInt(element + Abi.SGE_LENGTH));
    }

    boolean isAtomic() {
      return opcode != IBV_WR_RDMA_READ && opcode != IBV_WR_RDMA_WRITE;
    }

    boolean has(int flag) {
      return (flags & flag) != 0;
    }
  }

  QueuePair(
      StandInDevice device,
      StandInVerbs.Domain domain,
      StandInVerbs.CompletionQueue completions,
      int inlineBytes) {
    super(Abi.QP_NUMBER + Integer.BYTES);
    this.device = device;
    this.domain = domain;
    this.completions = completions;
    this.inlineBytes = inlineBytes;
  }

  /** Once this returns, no verb takes effect through this end. */
  synchronized void stop() {
    stopped = true;
  }

  /** As ibv_post_send. */
  int post(long first) {
    List<Request> requests = new ArrayList<>();
    for (long at = first; at != 0; at = IO.getLong(at + Abi.WR_NEXT)) {
      Request request = Request.read(at);
      if (request.has(IBV_SEND_INLINE) && request.bytes > inlineBytes) {
        return Abi.EINVAL;
      }
      boolean overtakes =
          request.opcode == IBV_WR_RDMA_READ
              && !request.has(IBV_SEND_FENCE)
              && !requests.isEmpty()
              && requests.get(requests.size() - 1).isAtomic();
      requests.add(requests.size() - (overtakes ? 1 : 0), request);
    }
    for (Request request : requests) {
      QueuePair peer = responder;
      int status = stopped || peer == null ? FLUSHED : peer.serve(request);
      if (status != Abi.WC_SUCCESS || request.has(IBV_SEND_SIGNALED)) {
        stopped |= status != Abi.WC_SUCCESS;
        completions.waiting.add(
            new StandInVerbs.Completion(IO.getLong(request.at + Abi.WR_ID), status));
      }
    }
    return 0;
  }

  private synchronized int serve(Request request) {
    if (stopped || !device.up) {
      return RETRIES_EXCEEDED;
    }
    long remote = IO.getLong(request.at + Abi.WR_RDMA_ADDRESS);
    if (!allows(request, remote)) {
      return Abi.WC_REMOTE_ACCESS_ERROR;
    }
    VarHandle.fullFence();
    if (request.opcode == IBV_WR_RDMA_READ) {
      IO.copyMemory(remote, request.local, request.bytes);
    } else if (request.opcode == IBV_WR_RDMA_WRITE) {
      IO.copyMemory(request.local, remote, request.bytes);
    } else {
      long operand = IO.getLong(request.at + Abi.WR_ATOMIC_COMPARE_ADD);
      long swap = IO.getLong(request.at + Abi.WR_ATOMIC_SWAP);
      boolean swaps = request.opcode == IBV_WR_ATOMIC_CMP_AND_SWP;
      long before =
          device.change(remote, word -> swaps ? (word == operand ? swap : word) : word + operand);
      if ((swaps ? device.losesSwap : device.losesAdd).getAndSet(false)) {
        return RETRIES_EXCEEDED;
      }
      IO.putLong(request.local, before);
    }
    return Abi.WC_SUCCESS;
  }

  private boolean allows(Request request, long remote) {
    int key = IO.getInt(request.at + (request.isAtomic() ? Abi.WR_ATOMIC_RKEY : Abi.WR_RDMA_RKEY));
    StandInVerbs.Registration region = domain.keys.get(key);
    int needed =
        request.opcode == IBV_WR_RDMA_READ
            ? IbvMr.IBV_ACCESS_REMOTE_READ
            : request.isAtomic() ? IbvMr.IBV_ACCESS_REMOTE_ATOMIC : IbvMr.IBV_ACCESS_REMOTE_WRITE;
    return region != null
        && (region.access & needed) != 0
        && remote >= region.address
        && remote + request.bytes <= region.address + region.bytes;
  }
}
