package dev.haechi.client.internal.direct;

import dev.haechi.client.HaechiException;
import dev.haechi.client.UnavailableException;
import dev.haechi.client.internal.call.Arguments;
import dev.haechi.client.internal.call.Call;
import dev.haechi.client.internal.call.Caller;
import dev.haechi.client.internal.call.Failures;
import dev.haechi.client.internal.call.Keyed;
import dev.haechi.client.internal.call.SessionEnded;
import dev.haechi.client.internal.call.Settings;
import dev.haechi.fabric.FabricException;
import dev.haechi.fabric.Verbs;
import dev.haechi.protocol.Operation;
import dev.haechi.protocol.qos.Cost;
import dev.haechi.protocol.qos.QosTerms;
import dev.haechi.store.Outcome;
import dev.haechi.store.Reader;
import dev.haechi.store.StoreView;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/**
 * A direct session's operations by the whole store protocol: all of them over rdma, and on a
 * mapping those that the short way does not finish.
 */
final class GeneralPath {
  private final Settings settings;
  private final Queues queues;
  private final @Nullable Verbs mapping;
  private final StoreView store;
  private final QosTerms terms;
  private final DirectLanes stock;
  private final LanePool lanes;

  /** The way to the node, if only the node may write. */
  private final @Nullable Keyed relay;

  GeneralPath(
      Settings settings,
      Queues queues,
      StoreView store,
      QosTerms terms,
      DirectLanes stock,
      @Nullable Keyed relay) {
    this.settings = settings;
    this.queues = queues;
    this.mapping = queues.mapping();
    this.store = store;
    this.terms = terms;
    this.stock = stock;
    this.lanes = stock.pool();
    this.relay = relay;
  }

  /** Reads into a buffer what is paid for: from a caller, a key and that buffer to a length. */
  MethodHandle readOutOfLine() {
    return OutOfLine.method(
        MethodHandles.lookup(),
        this,
        "readAgain",
        MethodType.methodType(int.class, DirectCaller.class, byte[].class, ByteBuffer.class));
  }

  /** Reads what is paid for. */
  byte @Nullable [] get(DirectCaller caller, byte[] key) {
    Reader reader = reader(caller);
    try {
      return read(caller, reader, key, null) < 0 ? null : reader.takeCopy();
    } finally {
      endRead(caller);
    }
  }

  void execute(DirectCaller caller, Call[] calls, int count, long deadlineNs) {
    caller.renew(deadlineNs);
    caller.wallet.begin();
    Call[] group = caller.group();
    for (int next = 0; next < count; ) {
      if (calls[next].done) {
        next++;
        continue;
      }
      caller.pay(cost(calls[next].operation, calls[next].value), lanes);
      DirectLane lane = stock.acquire(caller);
      try {
        next = runGroup(caller, lane, calls, next, count, group);
      } finally {
        stock.release(lane, caller);
      }
      caller.renew(deadlineNs);
    }
  }

  @SuppressWarnings("UnusedMethod") // Called through its handle.
  private int readAgain(DirectCaller caller, byte[] key, ByteBuffer buffer) {
    Reader reader = reader(caller);
    try {
      return read(caller, reader, key, buffer);
    } finally {
      endRead(caller);
    }
  }

  private Reader reader(DirectCaller caller) {
    Reader own = caller.reader;
    return own != null ? own : stock.acquire(caller).editor.reader;
  }

  private void endRead(DirectCaller caller) {
    if (mapping == null) {
      stock.release(lanes.acquired(caller), caller);
    }
  }

  private int read(DirectCaller caller, Reader reader, byte[] key, @Nullable ByteBuffer buffer) {
    long hash = store.geometry().hash(key, key.length);
    int length;
    try {
      while ((length = reader.get(hash, key, key.length, buffer)) < 0) {
        if (length == Outcome.NO_ROOM_IN_BUFFER && buffer != null) {
          throw Arguments.bufferTooSmall(reader.valueLength(), buffer.remaining());
        }
        if (length != Outcome.ABSENT) {
          caller.endure(length);
        } else if (!reader.metExpired() || removeExpired(caller, hash, key)) {
          break;
        }
      }
    } catch (FabricException e) {
      throw brokenRead(e, caller);
    }
    return caller.accept(length, buffer);
  }

  private boolean removeExpired(DirectCaller caller, long hash, byte[] key) {
    if (relay != null) {
      return relay.get(key, caller.deadlineNs()) == null;
    }
    if (mapping == null) {
      return lanes.acquired(caller).editor.removeExpired(hash, key, key.length);
    }
    DirectLane lane = stock.acquire(caller);
    try {
      return lane.editor.removeExpired(hash, key, key.length);
    } finally {
      stock.release(lane, caller);
    }
  }

  long run(
      DirectCaller caller,
      DirectLane lane,
      Operation operation,
      byte[] key,
      byte @Nullable [] expected,
      byte[] value,
      long ttlMs,
      long addend) {
    String lack = operation.onlyReads() ? "" : queues.lackForWrites();
    if (!lack.isEmpty()) {
      throw new UnavailableException(lack, false, null);
    }
    long result = lane.run(caller, operation, key, expected, value, ttlMs, addend);
    if (operation == Operation.EXPIRE) {
      caller.wallet.charge(terms.costOfWrite(lane.editor.copiedBytes()) - terms.costOfWrite(0));
    }
    return result;
  }

  /** Runs the call at {@code first}, which is paid for, with as many as can join it. */
  private int runGroup(
      DirectCaller caller, DirectLane lane, Call[] calls, int first, int count, Call[] group) {
    RemoteBatch batch = stock.batch(lane, caller);
    batch.begin();
    int size = 0;
    int next = first;
    try {
      for (; next < count; next++) {
        Call call = calls[next];
        if (call.done) {
          continue;
        }
        if (!batch.admits(call)
            || (size > 0 && !caller.wallet.tryTake(cost(call.operation, call.value)))) {
          break;
        }
        group[size++] = call;
        batch.add(call);
      }
      caller.count(size);
      batch.run(group);
    } catch (FabricException e) {
      for (int i = 0; i < size; i++) {
        if (batch.isWriting(i, group[i])) {
          group[i].fail(brokenWrite(e));
        }
      }
      throw brokenRead(e, caller);
    }
    for (int i = 0; i < size; i++) {
      finishAlone(caller, lane, group[i]);
    }
    return next;
  }

  private void finishAlone(DirectCaller caller, DirectLane lane, Call call) {
    try {
      if (call.done) {
        if (call.operation == Operation.GET) {
          caller.accept((int) call.result, null);
        }
      } else if (call.operation == Operation.GET) {
        call.succeed(read(caller, lane.editor.reader, call.key, call.buffer));
        call.copy = call.result >= 0 && call.buffer == null ? lane.editor.reader.takeCopy() : null;
      } else {
        call.succeed(
            run(
                caller,
                lane,
                call.operation,
                call.key,
                call.expected,
                call.value,
                call.ttlMs,
                call.addend));
      }
    } catch (FabricException e) {
      call.fail(brokenWrite(e));
      throw brokenRead(e, caller);
    } catch (HaechiException e) {
      call.fail(e);
    }
  }

  long cost(Operation operation, byte[] value) {
    return operation.onlyReads() ? Cost.TOKEN : terms.costOfWrite(value.length);
  }

  /** A verb failed, so what the lane holds is in doubt. Only a new session settles that. */
  HaechiException brokenWrite(FabricException e) {
    stock.breakDown();
    return new UnavailableException(
        "lost the node at " + settings.address() + ": " + e.getMessage(), true, e);
  }

  RuntimeException brokenRead(FabricException e, Caller caller) {
    if (e.kind() == FabricException.Kind.ACCESS && mapping != null && !lanes.hasEnded()) {
      return Failures.of(Outcome.DAMAGED, settings);
    }
    stock.breakDown();
    return e.kind() == FabricException.Kind.TIMEOUT
        ? Failures.silent(settings, false)
        : new SessionEnded(caller.deadlineNs());
  }
}
