package dev.haechi.fabric.rdma;

import com.ibm.disni.verbs.IbvSendWR;
import com.ibm.disni.verbs.IbvSge;
import com.ibm.disni.verbs.IbvWC;
import com.ibm.disni.verbs.SVCPollCq;
import com.ibm.disni.verbs.SVCPostSend;
import com.ibm.disni.verbs.SVCReqNotify;
import dev.haechi.fabric.FabricException;
import dev.haechi.fabric.FabricException.Kind;
import dev.haechi.fabric.rdma.provider.Abi;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Collects work requests, posts each batch with one doorbell and waits for completions. Requests
 * are numbered from 1 and complete in order, so only a batch's last one is signalled.
 */
final class SendQueue {
  static final int BATCH = 64;

  // A NIC answers well within this. Soft-RoCE needs the core, so after it the thread sleeps.
  private static final long SPIN_NS = 50_000;
  private static final int SLEEP_MS = 10;

  private final Connection connection;
  private final CloseGuard guard;
  private final long timeoutNs;
  private final IbvSendWR[] requests = new IbvSendWR[BATCH];
  private final List<IbvSendWR> batch = new ArrayList<>(BATCH);
  private final IbvWC[] completions = new IbvWC[16];
  private final SVCPostSend post;
  private final SVCPollCq poll;
  private final SVCReqNotify notify;
  private long added;
  private long completed;
  private long roundTrips;
  private long doorbells;
  private @Nullable FabricException failure;

  SendQueue(Connection connection, CloseGuard guard) throws IOException {
    this.connection = connection;
    this.guard = guard;
    this.timeoutNs = connection.timeout.toNanos();
    for (int i = 0; i < BATCH; i++) {
      requests[i] = new IbvSendWR();
      requests[i].getSg_list().add(new IbvSge());
    }
    Arrays.setAll(completions, i -> new IbvWC());
    post = connection.pair.postSend(batch, null);
    poll = connection.completions.poll(completions, completions.length);
    notify = connection.completions.reqNotification(false);
  }

  /** Adds a request, which the caller fills in before it calls anything else here. */
  IbvSendWR add(int opcode) {
    if (batch.size() == BATCH) {
      flush();
    }
    throwIfFailed();
    IbvSendWR request = requests[batch.size()];
    request.setWr_id(++added);
    request.setOpcode(opcode);
    request.setSend_flags(0);
    batch.add(request);
    return request;
  }

  /** How many requests wait for a doorbell. */
  int unsent() {
    return batch.size();
  }

  /** The newest of those. */
  IbvSendWR newest() {
    return batch.get(batch.size() - 1);
  }

  /** The number of the newest request. */
  long added() {
    return added;
  }

  boolean isComplete(long request) {
    return completed >= request;
  }

  long roundTrips() {
    return roundTrips;
  }

  long doorbells() {
    return doorbells;
  }

  boolean failed() {
    return failure != null;
  }

  void flush() {
    throwIfFailed();
    if (batch.isEmpty()) {
      return;
    }
    catchUpTo(added - Connection.DEPTH);
    newest().setSend_flags(newest().getSend_flags() | IbvSendWR.IBV_SEND_SIGNALED);
    guard.enter();
    try {
      post.execute();
    } catch (IOException e) {
      throw lost(e.getMessage());
    } finally {
      guard.exit();
    }
    batch.clear();
    doorbells++;
  }

  void await() {
    flush();
    if (!isComplete(added)) {
      waitFor(added);
    }
  }

  /** Waits for a request that was sent, at no cost if its completion has already arrived. */
  void catchUpTo(long request) {
    if (!isComplete(request)) {
      reap(false);
      if (!isComplete(request)) {
        waitFor(request);
      }
    }
  }

  private void waitFor(long request) {
    roundTrips++;
    long startNs = System.nanoTime();
    reap(false);
    while (!isComplete(request)) {
      long waitedNs = System.nanoTime() - startNs;
      // The queue is looked at once more after the deadline, in case this process was paused.
      reap(waitedNs > SPIN_NS && waitedNs < timeoutNs);
      if (waitedNs >= timeoutNs && !isComplete(request)) {
        throw fail(
            Kind.TIMEOUT,
            "%s did not answer over RDMA within %,d ms. Check the link, or raise the timeout."
                .formatted(connection.endpoint, connection.timeout.toMillis()));
      }
    }
  }

  private void reap(boolean sleepIfEmpty) {
    guard.enter();
    try {
      if (!drain() && sleepIfEmpty) {
        sleep();
      }
    } catch (IOException e) {
      throw lost(e.getMessage());
    } finally {
      guard.exit();
    }
  }

  private void sleep() throws IOException {
    notify.execute();
    // A completion that came before the queue was armed raises no event.
    if (drain()) {
      return;
    }
    if (connection.completionEvents.getCqEvent(connection.completions, SLEEP_MS)) {
      connection.completions.ackEvents(1);
      drain();
    } else if (connection.ended()) {
      throw lost("the node closed it");
    }
  }

  private boolean drain() throws IOException {
    long before = completed;
    int polled;
    do {
      polled = poll.execute().getPolls();
      for (int i = 0; i < polled; i++) {
        int status = completions[i].getStatus();
        if (status == Abi.WC_REMOTE_ACCESS_ERROR) {
          throw fail(
              Kind.ACCESS,
              connection.endpoint + " refused a verb: its key or address is not this client's");
        } else if (status != Abi.WC_SUCCESS) {
          throw lost(RdmaHost.system().provider().describeStatus(status));
        }
        completed = completions[i].getWr_id();
      }
    } while (polled == completions.length);
    return completed != before;
  }

  private FabricException lost(@Nullable String why) {
    return fail(
        Kind.DISCONNECTED,
        "the RDMA connection to %s is lost (%s). Check the node and the link."
            .formatted(connection.endpoint, why));
  }

  private FabricException fail(Kind kind, String message) {
    failure = new FabricException(kind, message);
    return failure;
  }

  private void throwIfFailed() {
    if (failure != null) {
      throw new FabricException(failure.kind(), String.valueOf(failure.getMessage()), failure);
    }
  }
}
