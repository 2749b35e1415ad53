package dev.haechi.fabric.rdma.provider;

import com.ibm.disni.verbs.IbvCQ;
import com.ibm.disni.verbs.IbvCompChannel;
import com.ibm.disni.verbs.IbvContext;
import com.ibm.disni.verbs.IbvMr;
import com.ibm.disni.verbs.IbvPd;
import com.ibm.disni.verbs.IbvQP;
import com.ibm.disni.verbs.IbvRecvWR;
import com.ibm.disni.verbs.IbvSendWR;
import com.ibm.disni.verbs.IbvWC;
import com.ibm.disni.verbs.RdmaVerbs;
import com.ibm.disni.verbs.SVCDeregMr;
import com.ibm.disni.verbs.SVCPollCq;
import com.ibm.disni.verbs.SVCPostRecv;
import com.ibm.disni.verbs.SVCPostSend;
import com.ibm.disni.verbs.SVCRegMr;
import com.ibm.disni.verbs.SVCReqNotify;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** DiSNI's verbs on libibverbs. */
final class SystemVerbs extends RdmaVerbs {
  private final Libraries libraries;

  SystemVerbs(Libraries libraries) {
    this.libraries = libraries;
  }

  @Override
  public IbvPd allocPd(IbvContext context) throws IOException {
    Device device = (Device) context;
    long pointer = libraries.verbs.ibvAllocPd(device.pointer);
    return new Handles.Domain(device, libraries.pointer("ibv_alloc_pd", pointer));
  }

  @Override
  public int deallocPd(IbvPd pd) throws IOException {
    pd.close();
    return libraries.check(
        "ibv_dealloc_pd", libraries.verbs.ibvDeallocPd(((Handles.Domain) pd).pointer));
  }

  @Override
  public IbvCompChannel createCompChannel(IbvContext context) throws IOException {
    Device device = (Device) context;
    long pointer = libraries.verbs.ibvCreateCompChannel(device.pointer);
    return new Handles.CompletionChannel(
        libraries, device, libraries.pointer("ibv_create_comp_channel", pointer));
  }

  @Override
  public int destroyCompChannel(IbvCompChannel channel) throws IOException {
    channel.close();
    return libraries.check(
        "ibv_destroy_comp_channel",
        libraries.verbs.ibvDestroyCompChannel(((Handles.CompletionChannel) channel).pointer));
  }

  @Override
  public IbvCQ createCQ(
      IbvContext context, @Nullable IbvCompChannel channel, int entries, int vector)
      throws IOException {
    Device device = (Device) context;
    long events = channel == null ? 0 : ((Handles.CompletionChannel) channel).pointer;
    long pointer = libraries.verbs.ibvCreateCq(device.pointer, entries, 0, events, vector);
    return new Handles.CompletionQueue(
        device, channel, libraries.pointer("ibv_create_cq", pointer));
  }

  @Override
  public int destroyCQ(IbvCQ cq) throws IOException {
    cq.close();
    return libraries.check(
        "ibv_destroy_cq", libraries.verbs.ibvDestroyCq(((Handles.CompletionQueue) cq).pointer));
  }

  @Override
  public boolean getCqEvent(IbvCompChannel events, IbvCQ cq, int timeoutMs) throws IOException {
    Handles.CompletionChannel channel = (Handles.CompletionChannel) events;
    long results = channel.resultsAddress;
    return channel.descriptor.await(timeoutMs)
        && channel.descriptor.took(
            "ibv_get_cq_event",
            libraries.verbs.ibvGetCqEvent(channel.pointer, results, results + Long.BYTES));
  }

  @Override
  public int ackCqEvents(IbvCQ cq, int events) {
    libraries.verbs.ibvAckCqEvents(((Handles.CompletionQueue) cq).pointer, events);
    return 0;
  }

  @Override
  public SVCRegMr regMr(IbvPd pd, ByteBuffer buffer, int access) {
    return regMr(pd, NativeMemory.addressOf(buffer), buffer.capacity(), access);
  }

  @Override
  public SVCRegMr regMr(IbvPd pd, long address, int bytes, int access) {
    return new MemoryCalls.Register(libraries, (Handles.Domain) pd, address, bytes, access);
  }

  @Override
  public SVCDeregMr deregMr(IbvMr mr) {
    return new MemoryCalls.Deregister(libraries, (Handles.Registration) mr);
  }

  @Override
  public SVCPostSend postSend(
      IbvQP pair, List<IbvSendWR> requests, @Nullable List<IbvSendWR> refused) {
    return new PostSendCall(libraries, (Handles.QueuePair) pair, requests);
  }

  @Override
  public SVCPollCq pollCQ(IbvCQ cq, IbvWC[] completions, int count) {
    return new CompletionCalls.Poll(libraries, (Handles.CompletionQueue) cq, completions, count);
  }

  @Override
  public SVCReqNotify reqNotifyCQ(IbvCQ cq, boolean solicitedOnly) {
    return new CompletionCalls.Notify(libraries, (Handles.CompletionQueue) cq, solicitedOnly);
  }

  @Override
  public SVCPostRecv postRecv(IbvQP pair, List<IbvRecvWR> requests, List<IbvRecvWR> refused)
      throws IOException {
    throw new IOException("this provider is one-sided and posts no receives");
  }

  /** DiSNI's value for "no on-demand paging". */
  @Override
  public int queryOdpSupport(IbvContext context) {
    return -1;
  }

  @Override
  public int expPrefetchMr(IbvMr mr, long address, int bytes) throws IOException {
    throw new IOException("this provider pins all memory, so it has nothing to prefetch");
  }
}
