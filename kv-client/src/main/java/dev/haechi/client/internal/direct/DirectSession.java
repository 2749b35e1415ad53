package dev.haechi.client.internal.direct;

import dev.haechi.client.HaechiException;
import dev.haechi.client.UnavailableException;
import dev.haechi.client.internal.call.Arguments;
import dev.haechi.client.internal.call.Call;
import dev.haechi.client.internal.call.Caller;
import dev.haechi.client.internal.call.Failures;
import dev.haechi.client.internal.call.KeyPage;
import dev.haechi.client.internal.call.Keyed;
import dev.haechi.client.internal.call.Meter;
import dev.haechi.client.internal.call.SessionEnded;
import dev.haechi.client.internal.call.Settings;
import dev.haechi.client.internal.connect.ClientSession;
import dev.haechi.client.internal.connect.Control;
import dev.haechi.fabric.FabricException;
import dev.haechi.fabric.Verbs;
import dev.haechi.protocol.Operation;
import dev.haechi.protocol.QosMode;
import dev.haechi.protocol.Transport;
import dev.haechi.protocol.control.Message;
import dev.haechi.protocol.qos.Cost;
import dev.haechi.protocol.qos.QosTerms;
import dev.haechi.protocol.store.Geometry;
import dev.haechi.qos.engine.QosEngine;
import dev.haechi.store.CacheWarmer;
import dev.haechi.store.Directory;
import dev.haechi.store.KeyScanner;
import dev.haechi.store.MappedReader;
import dev.haechi.store.Outcome;
import dev.haechi.store.Reader;
import dev.haechi.store.StoreView;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/** A session whose threads run the store protocol and the QoS engine themselves: shm or rdma. */
public final class DirectSession implements ClientSession {
  private static final long LONGEST_GATED_NS = 250_000_000;

  private final Settings settings;
  private final Control control;
  private final Queues queues;
  private final @Nullable Verbs mapping;
  private final Verbs engineQueue;
  private final StoreView store;
  private final QosTerms terms;
  private final QosEngine engine;
  private final DirectLanes stock;
  private final LanePool lanes;
  private final Callers callers;
  private final ReadReports reads;
  private final Meter meter;
  private final MethodHandle readAgain;

  /** The way to the node, if only the node may write. */
  private final @Nullable Keyed relay;

  public DirectSession(
      Settings settings,
      Meter meter,
      Control control,
      Message.Attached attached,
      Queues queues,
      @Nullable Keyed relay) {
    readAgain =
        OutOfLine.method(
            MethodHandles.lookup(),
            this,
            "readAgain",
            MethodType.methodType(int.class, DirectCaller.class, byte[].class, ByteBuffer.class));
    this.relay = relay;
    this.settings = settings;
    this.meter = meter;
    this.control = control;
    this.queues = queues;
    this.mapping = queues.mapping();
    terms = QosTerms.fromBytes(attached.qos());
    // Only the paper's pool is a word that several engines add to, and so may need the device.
    engineQueue = mapping != null && terms.mode() != QosMode.PAPER ? mapping : queues.open();
    long seed = control.greeting().welcome().seed();
    long skewMs = queues.clockSkewMs();
    store =
        new StoreView(
            Geometry.of(seed, attached.dimensions()),
            new Directory(engineQueue),
            attached.marksUse(),
            false,
            () -> System.currentTimeMillis() + skewMs,
            System::nanoTime,
            attached.trustNs());
    engine =
        new QosEngine(
            terms,
            engineQueue,
            System::nanoTime,
            () -> control.send(new Message.Qos(Call.NO_VALUE)),
            control::wake);
    stock = new DirectLanes(transport(), control, queues, store, attached);
    lanes = stock.pool();
    long gatedNs =
        mapping == null || settings.failFast()
            ? 0
            : Math.min(LONGEST_GATED_NS, settings.timeout().toNanos() / 4);
    callers =
        new Callers(
            meter,
            () ->
                new DirectCaller(settings, meter, engine.newGatedWallet(gatedNs), mapping, store));
    reads = new ReadReports(control, callers);
    DirectCaller first = callers.acquire();
    stock.orderReserve(first);
    callers.release(first);
    meter.include(callers);
  }

  @Override
  public byte @Nullable [] get(byte[] key, long deadlineNs) {
    DirectCaller caller = callers.acquire();
    try {
      caller.begin(deadlineNs, Cost.TOKEN, lanes);
      MappedReader mapped = caller.mapped;
      int length = mapped == null ? Outcome.BUSY : mapped.get(key, null);
      if (mapped != null && length >= Outcome.ABSENT) {
        return caller.accept(length, null) < 0 ? null : mapped.takeCopy();
      }
      Reader reader = reader(caller);
      try {
        return read(caller, reader, key, null) < 0 ? null : reader.takeCopy();
      } finally {
        endRead(caller);
      }
    } finally {
      callers.release(caller);
    }
  }

  @Override
  public int get(byte[] key, ByteBuffer buffer, long deadlineNs) {
    DirectCaller caller = callers.acquire();
    try {
      caller.begin(deadlineNs, Cost.TOKEN, lanes);
      MappedReader mapped = caller.mapped;
      return finishRead(
          caller, mapped == null ? Outcome.BUSY : mapped.get(key, buffer), key, buffer);
    } finally {
      callers.release(caller);
    }
  }

  @Override
  public long run(
      Operation operation,
      byte[] key,
      byte @Nullable [] expected,
      byte[] value,
      long ttlMs,
      long addend,
      long deadlineNs) {
    DirectCaller caller = callers.acquire();
    try {
      caller.begin(deadlineNs, cost(operation, value), lanes);
      DirectLane lane = stock.acquire(caller);
      try {
        return operation == Operation.PUT && lane.editor.tryOverwrite(key, value, ttlMs)
            ? 1
            : run(caller, lane, operation, key, expected, value, ttlMs, addend);
      } catch (FabricException e) {
        throw operation.onlyReads() ? brokenRead(e, caller) : brokenWrite(e);
      } finally {
        stock.release(lane, caller);
      }
    } finally {
      callers.release(caller);
    }
  }

  /**
   * On a mapping, reads some of the keys with their cache misses overlapped. Returns how many it
   * read before something failed, which a single read of the next key deals with.
   */
  public int getAll(byte[][] keys, ByteBuffer[] buffers, int[] lengths, int first, int count) {
    DirectCaller caller = callers.acquire();
    int i = 0;
    try {
      CacheWarmer warmer = caller.warmer();
      for (int number = 0; number < count; number++) {
        warmer.set(number, keys[first + number]);
      }
      warmer.warm(count);
      for (; i < count; i++) {
        byte[] key = keys[first + i];
        ByteBuffer buffer = buffers[first + i];
        caller.renew(Caller.NOT_STARTED);
        caller.count(1);
        caller.pay(Cost.TOKEN, lanes);
        lengths[first + i] = finishRead(caller, warmer.get(i, key, buffer), key, buffer);
      }
      return count;
    } catch (SessionEnded | FabricException e) {
      return i;
    } finally {
      callers.release(caller);
    }
  }

  /** On a mapping, overlaps the cache misses of calls that are about to run. */
  public void warm(Call[] calls, int count) {
    DirectCaller caller = callers.acquire();
    CacheWarmer warmer = caller.warmer();
    for (int i = 0; i < count; i++) {
      warmer.set(i, calls[i].key);
    }
    warmer.warm(count);
    callers.release(caller);
  }

  @Override
  public void execute(Call[] calls, int count, long deadlineNs) {
    DirectCaller caller = callers.acquire();
    caller.renew(deadlineNs);
    caller.wallet.begin();
    Call[] group = caller.group();
    try {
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
    } finally {
      callers.release(caller);
    }
  }

  @Override
  public KeyPage keys(long cursor, long deadlineNs) {
    DirectCaller caller = callers.acquire();
    caller.renew(deadlineNs);
    try {
      caller.pay(Cost.TOKEN, lanes);
      DirectLane lane = stock.acquire(caller);
      try {
        return KeyPage.scan(new KeyScanner(lane.verbs, store), cursor, caller);
      } catch (FabricException e) {
        throw brokenRead(e, caller);
      } finally {
        stock.release(lane, caller);
      }
    } finally {
      callers.release(caller);
    }
  }

  @Override
  public Transport transport() {
    return mapping != null ? Transport.SHM : Transport.RDMA;
  }

  @Override
  public Control control() {
    return control;
  }

  @Override
  public void onPush(Message message) {
    if (message instanceof Message.Trim) {
      stock.trim();
    }
  }

  @Override
  public long poll() {
    long sleepNs = Math.min(Math.min(stock.poll(), reads.poll()), engine.poll());
    if (engineQueue.failed() && !lanes.hasEnded()) {
      // The engine never uses a failed queue again, and would go without its monitor for good.
      stock.breakDown();
    }
    return sleepNs;
  }

  @Override
  public boolean outlivesControl() {
    return queues.outliveNode() && !lanes.hasEnded();
  }

  @Override
  public boolean stop() {
    lanes.end();
    engine.close();
    return lanes.end();
  }

  @Override
  public boolean giveBack() {
    reads.send();
    return stock.giveBack();
  }

  @Override
  public void close() {
    queues.close();
    meter.conclude(callers);
  }

  /** Ends a read that is paid for, of which the short way on a mapping has made this. */
  private int finishRead(DirectCaller caller, int outcome, byte[] key, ByteBuffer buffer) {
    if (outcome >= Outcome.ABSENT) {
      return caller.accept(outcome, buffer);
    }
    try {
      return (int) readAgain.invokeExact(caller, key, buffer);
    } catch (Throwable e) {
      throw OutOfLine.unchecked(e);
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

  private long run(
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

  private long cost(Operation operation, byte[] value) {
    return operation.onlyReads() ? Cost.TOKEN : terms.costOfWrite(value.length);
  }

  /** A verb failed, so what the lane holds is in doubt. Only a new session settles that. */
  private HaechiException brokenWrite(FabricException e) {
    stock.breakDown();
    return new UnavailableException(
        "lost the node at " + settings.address() + ": " + e.getMessage(), true, e);
  }

  private RuntimeException brokenRead(FabricException e, Caller caller) {
    if (e.kind() == FabricException.Kind.ACCESS && mapping != null && !lanes.hasEnded()) {
      return Failures.of(Outcome.DAMAGED, settings);
    }
    stock.breakDown();
    return e.kind() == FabricException.Kind.TIMEOUT
        ? Failures.silent(settings, false)
        : new SessionEnded(caller.deadlineNs());
  }
}
