package dev.haechi.fabric.rdma.provider;

import com.ibm.disni.verbs.IbvSendWR;
import com.ibm.disni.verbs.IbvSge;
import com.ibm.disni.verbs.SVCPostSend;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.List;

/**
 * Posts a list of work requests with one doorbell. DiSNI's modifiers can change neither an opcode
 * nor an atomic's operands, so each execution reads the list anew instead, and allocates nothing
 * unless the list is longer than ever before. Each request has one scatter/gather element.
 */
final class PostSendCall extends SVCPostSend {
  private static final int ENTRY_BYTES = Abi.WR_BYTES + Abi.SGE_BYTES;

  private final Libraries libraries;
  private final Handles.QueuePair pair;
  private final List<IbvSendWR> requests;
  private final long function;
  private final ByteBuffer refused = NativeMemory.allocate(Long.BYTES);
  private final long refusedAddress = NativeMemory.addressOf(refused);
  private ByteBuffer structs = NativeMemory.allocate(ENTRY_BYTES);
  private long structsAddress = NativeMemory.addressOf(structs);

  PostSendCall(Libraries libraries, Handles.QueuePair pair, List<IbvSendWR> requests) {
    this.libraries = libraries;
    this.pair = pair;
    this.requests = requests;
    this.function = pair.device.function(Abi.CONTEXT_POST_SEND);
  }

  @Override
  public SVCPostSend execute() throws IOException {
    int count = requests.size();
    if (count == 0) {
      return this;
    }
    if (structs.capacity() < count * ENTRY_BYTES) {
      structs = NativeMemory.allocate(2 * count * ENTRY_BYTES);
      structsAddress = NativeMemory.addressOf(structs);
    }
    for (int i = 0; i < count; i++) {
      encode(requests.get(i), i * ENTRY_BYTES, i == count - 1);
    }
    libraries.check(
        "ibv_post_send",
        libraries.driver.call(function, pair.pointer, structsAddress, refusedAddress));
    return this;
  }

  private void encode(IbvSendWR request, int at, boolean last) {
    int element = at + Abi.WR_BYTES;
    int opcode = request.getOpcode();
    IbvSge local = request.getSge(0);
    structs
        .putLong(at + Abi.WR_ID, request.getWr_id())
        .putLong(at + Abi.WR_NEXT, last ? 0 : structsAddress + at + ENTRY_BYTES)
        .putLong(at + Abi.WR_SG_LIST, structsAddress + element)
        .putInt(at + Abi.WR_NUM_SGE, 1)
        .putInt(at + Abi.WR_OPCODE, opcode)
        .putInt(at + Abi.WR_FLAGS, request.getSend_flags())
        .putLong(element + Abi.SGE_ADDRESS, local.getAddr())
        .putInt(element + Abi.SGE_LENGTH, local.getLength())
        .putInt(element + Abi.SGE_LKEY, local.getLkey());
    if (opcode == IbvSendWR.IBV_WR_ATOMIC_CMP_AND_SWP
        || opcode == IbvSendWR.IBV_WR_ATOMIC_FETCH_AND_ADD) {
      IbvSendWR.Atomic atomic = request.getAtomic();
      structs
          .putLong(at + Abi.WR_ATOMIC_ADDRESS, atomic.getRemote_addr())
          .putLong(at + Abi.WR_ATOMIC_COMPARE_ADD, atomic.getCompare_add())
          .putLong(at + Abi.WR_ATOMIC_SWAP, atomic.getSwap())
          .putInt(at + Abi.WR_ATOMIC_RKEY, atomic.getRkey());
    } else {
      structs
          .putLong(at + Abi.WR_RDMA_ADDRESS, request.getRdma().getRemote_addr())
          .putInt(at + Abi.WR_RDMA_RKEY, request.getRdma().getRkey());
    }
  }

  @Override
  public SendWRMod getWrMod(int index) throws IOException {
    throw new IOException("change the IbvSendWR itself: this call reads its list each time");
  }

  @Override
  public boolean isValid() {
    return pair.isOpen();
  }

  @Override
  public SVCPostSend free() {
    return this;
  }
}
