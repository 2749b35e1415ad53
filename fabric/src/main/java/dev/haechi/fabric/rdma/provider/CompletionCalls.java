package dev.haechi.fabric.rdma.provider;

import com.ibm.disni.verbs.IbvWC;
import com.ibm.disni.verbs.SVCPollCq;
import com.ibm.disni.verbs.SVCReqNotify;
import java.io.IOException;
import java.nio.ByteBuffer;

/** The stateful calls on a completion queue. Executing one allocates nothing. */
final class CompletionCalls {
  private CompletionCalls() {}

  static final class Poll extends SVCPollCq {
    private final Libraries libraries;
    private final Handles.CompletionQueue queue;
    private final IbvWC[] completions;
    private final int most;
    private final ByteBuffer structs;
    private final long structsAddress;
    private final long function;
    private int polled;

    Poll(Libraries libraries, Handles.CompletionQueue queue, IbvWC[] completions, int most) {
      this.libraries = libraries;
      this.queue = queue;
      this.completions = completions;
      this.most = most;
      this.structs = NativeMemory.allocate(most * Abi.WC_BYTES);
      this.structsAddress = NativeMemory.addressOf(structs);
      this.function = queue.device.function(Abi.CONTEXT_POLL_CQ);
    }

    @Override
    public SVCPollCq execute() throws IOException {
      polled = libraries.driver.call(function, queue.pointer, most, structsAddress);
      if (polled < 0) {
        throw new IOException("ibv_poll_cq returned " + polled);
      }
      for (int i = 0, at = 0; i < polled; i++, at += Abi.WC_BYTES) {
        completions[i].setWr_id(structs.getLong(at + Abi.WC_ID));
        completions[i].setStatus(structs.getInt(at + Abi.WC_STATUS));
        completions[i].setOpcode(structs.getInt(at + Abi.WC_OPCODE));
      }
      return this;
    }

    @Override
    public int getPolls() {
      return polled;
    }

    @Override
    public boolean isValid() {
      return queue.isOpen();
    }

    @Override
    public SVCPollCq free() {
      return this;
    }
  }

  static final class Notify extends SVCReqNotify {
    private final Libraries libraries;
    private final Handles.CompletionQueue queue;
    private final int solicitedOnly;
    private final long function;

    Notify(Libraries libraries, Handles.CompletionQueue queue, boolean solicitedOnly) {
      this.libraries = libraries;
      this.queue = queue;
      this.solicitedOnly = solicitedOnly ? 1 : 0;
      this.function = queue.device.function(Abi.CONTEXT_REQ_NOTIFY_CQ);
    }

    @Override
    public SVCReqNotify execute() throws IOException {
      libraries.check(
          "ibv_req_notify_cq", libraries.driver.call(function, queue.pointer, solicitedOnly, 0));
      return this;
    }

    @Override
    public boolean isValid() {
      return queue.isOpen();
    }

    @Override
    public SVCReqNotify free() {
      return this;
    }
  }
}
