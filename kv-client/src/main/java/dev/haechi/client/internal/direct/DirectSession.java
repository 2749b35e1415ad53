package dev.haechi.client.internal.direct;

import dev.haechi.client.HaechiException;
import dev.haechi.client.UnavailableException;
import dev.haechi.client.internal.call.Arguments;
import dev.haechi.client.internal.call.Call;
import dev.haechi.client.internal.call.Caller;
import dev.haechi.client.internal.call.Failures;
import dev.haechi.client.internal.call.KeyPage;
import dev.haechi.client.internal.call.Meter;
import dev.haechi.client.internal.call.Operation;
import dev.haechi.client.internal.call.SessionEnded;
import dev.haechi.client.internal.call.Settings;
import dev.haechi.client.internal.connect.ClientSession;
import dev.haechi.client.internal.connect.Control;
import dev.haechi.fabric.FabricException;
import dev.haechi.fabric.Verbs;
import dev.haechi.protocol.Transport;
import dev.haechi.protocol.control.Message;
import dev.haechi.protocol.qos.Cost;
import dev.haechi.protocol.qos.QosTerms;
import dev.haechi.protocol.store.Geometry;
import dev.haechi.protocol.store.RecordLayout;
import dev.haechi.qos.engine.QosEngine;
import dev.haechi.store.CacheWarmer;
import dev.haechi.store.Directory;
import dev.haechi.store.KeyScanner;
import dev.haechi.store.Outcome;
import dev.haechi.store.Reader;
import dev.haechi.store.StoreView;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A session whose threads run the store protocol and the QoS engine themselves: shm or rdma. */
public final class DirectSession implements ClientSession {
  private final Settings settings;
  private final Control control;
  private final Queues queues;
  private final @Nullable Verbs mapping;
  private final StoreView store;
  private final QosTerms terms;
  private final QosEngine engine;
  private final DirectLanes stock;
  private final LanePool<DirectLane> lanes;
  private final ThreadLocal<DirectCaller> callers;

  public DirectSession(
      Settings settings,
      Meter meter,
      Control control,
      long seed,
      Message.Attached attached,
      Queues queues) {
    this.settings = settings;
    this.control = control;
    this.queues = queues;
    this.mapping = queues.mapping();
    Verbs own = queues.open();
    long skewMs = mapping != null ? 0 : attached.wallClockMs() - System.currentTimeMillis();
    store =
        new StoreView(
            Geometry.of(seed, attached.dimensions()),
            new Directory(own),
            attached.marksUse(),
            false,
            () -> System.currentTimeMillis() + skewMs,
            System::nanoTime,
            attached.trustNs());
    terms = QosTerms.fromBytes(attached.qos());
    engine =
        new QosEngine(
            terms,
            own,
            System::nanoTime,
            () -> control.send(new Message.Qos(Call.NO_VALUE)),
            control::wake);
    stock = new DirectLanes(transport(), control, queues, store, attached);
    lanes = stock.pool();
    callers =
        ThreadLocal.withInitial(
            () -> new DirectCaller(settings, meter, engine.newWallet(), mapping, store));
    stock.orderReserve(new Caller(settings, meter, 0));
  }

  @Override
  public byte @Nullable [] get(byte[] key, long deadlineNs) {
    DirectCaller caller = callers.get();
    Reader reader = begin(caller, deadlineNs);
    try {
      return read(caller, reader, hash(key), key, null) < 0 ? null : reader.takeCopy();
    } finally {
      endRead(caller);
    }
  }

  @Override
  public int get(byte[] key, ByteBuffer buffer, long deadlineNs) {
    DirectCaller caller = callers.get();
    Reader reader = begin(caller, deadlineNs);
    try {
      return read(caller, reader, hash(key), key, buffer);
    } finally {
      endRead(caller);
    }
  }

  @Override
  public boolean write(
      Operation operation,
      byte[] key,
      byte @Nullable [] expected,
      byte[] value,
      long ttlMs,
      long deadlineNs) {
    DirectCaller caller = callers.get();
    caller.begin(deadlineNs);
    try {
      caller.pay(terms.costOfWrite(value.length), lanes);
      long expiry = ttlMs == 0 ? RecordLayout.NEVER : store.wallClockMs().getAsLong() + ttlMs;
      DirectLane lane = stock.acquire(caller);
      try {
        return lane.write(caller, operation, key, expected, value, expiry);
      } catch (FabricException e) {
        throw brokenWrite(e);
      } finally {
        stock.release(lane, caller);
      }
    } finally {
      caller.wallet.done();
      caller.end();
    }
  }

  /**
   * On a mapping, reads some of the keys with their cache misses overlapped. Returns how many it
   * read before something failed, which a single read of the next key deals with.
   */
  public int getAll(byte[][] keys, ByteBuffer[] buffers, int[] lengths, int first, int count) {
    DirectCaller caller = callers.get();
    long[] hashes = caller.hashes();
    for (int i = 0; i < count; i++) {
      hashes[i] = hash(keys[first + i]);
    }
    CacheWarmer warmed = caller.warm(count);
    for (int i = 0; i < count; i++) {
      byte[] key = keys[first + i];
      ByteBuffer buffer = buffers[first + i];
      try {
        Reader reader = begin(caller, Caller.NOT_STARTED);
        int length = warmed == null ? -1 : reader.getAt(warmed.likelySlot(i), key, buffer);
        lengths[first + i] =
            length < 0
                ? read(caller, reader, hashes[i], key, buffer)
                : caller.accept(length, buffer);
      } catch (SessionEnded | FabricException e) {
        return i;
      } finally {
        caller.wallet.done();
      }
    }
    return count;
  }

  /** On a mapping, overlaps the cache misses of calls that are about to run. */
  public void warm(Call[] calls, int count) {
    DirectCaller caller = callers.get();
    long[] hashes = caller.hashes();
    for (int i = 0; i < count; i++) {
      hashes[i] = hash(calls[i].key);
    }
    caller.warm(count);
  }

  @Override
  public void execute(Call[] calls, int count, long deadlineNs) {
    DirectCaller caller = callers.get();
    caller.renew(deadlineNs);
    Call[] group = caller.group();
    try {
      for (int next = 0; next < count; ) {
        if (calls[next].done) {
          next++;
          continue;
        }
        caller.pay(cost(calls[next]), lanes);
        DirectLane lane = stock.acquire(caller);
        try {
          next = runGroup(caller, lane, calls, next, count, group);
        } finally {
          stock.release(lane, caller);
        }
        caller.renew(Caller.NOT_STARTED);
      }
    } finally {
      caller.wallet.done();
    }
  }

  @Override
  public KeyPage keys(long cursor, long deadlineNs) {
    DirectCaller caller = callers.get();
    caller.renew(deadlineNs);
    try {
      caller.pay(Cost.TOKEN, lanes);
      DirectLane lane = stock.acquire(caller);
      try {
        return scan(new KeyScanner(lane.verbs, store), cursor, caller);
      } catch (FabricException e) {
        throw brokenRead(e, caller);
      } finally {
        stock.release(lane, caller);
      }
    } finally {
      caller.wallet.done();
    }
  }

  public static KeyPage scan(KeyScanner scanner, long cursor, Caller caller) {
    List<byte[]> keys = new ArrayList<>();
    int outcome;
    while ((outcome = scanner.scan(cursor, keys)) != Outcome.DONE) {
      DirectLane.endure(outcome, caller);
    }
    return new KeyPage(keys, scanner.nextCursor());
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
    return Math.min(stock.poll(), engine.poll());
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
    return stock.giveBack();
  }

  @Override
  public void close() {
    queues.close();
  }

  /** Pays for a read, and returns the reader to do it with. */
  private Reader begin(DirectCaller caller, long deadlineNs) {
    caller.begin(deadlineNs);
    try {
      caller.pay(Cost.TOKEN, lanes);
      Reader own = caller.reader;
      return own != null ? own : stock.acquire(caller).reader;
    } catch (RuntimeException e) {
      caller.wallet.done();
      throw e;
    }
  }

  private void endRead(DirectCaller caller) {
    if (mapping == null) {
      stock.release(lanes.acquired(caller), caller);
    }
    caller.wallet.done();
    caller.end();
  }

  private long hash(byte[] key) {
    return store.geometry().hash(key, key.length);
  }

  private int read(
      DirectCaller caller, Reader reader, long hash, byte[] key, @Nullable ByteBuffer buffer) {
    int length;
    try {
      while ((length = reader.get(hash, key, key.length, buffer)) < Outcome.ABSENT) {
        if (length == Outcome.NO_ROOM_IN_BUFFER && buffer != null) {
          throw Arguments.bufferTooSmall(reader.valueLength(), buffer.remaining());
        }
        DirectLane.endure(length, caller);
      }
    } catch (FabricException e) {
      throw brokenRead(e, caller);
    }
    return caller.accept(length, buffer);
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
        if (!batch.admits(call) || (size > 0 && !caller.wallet.tryTake(cost(call)))) {
          break;
        }
        group[size++] = call;
        batch.add(call);
      }
      caller.tally.add(Meter.Tally.OPERATIONS, size);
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
        caller.payForLength(call.operation == Operation.GET ? call.result : 0);
      } else if (call.operation == Operation.GET) {
        call.succeed(read(caller, lane.reader, hash(call.key), call.key, call.buffer));
        call.copy = call.result >= 0 && call.buffer == null ? lane.reader.takeCopy() : null;
      } else {
        call.succeed(
            lane.write(caller, call.operation, call.key, call.expected, call.value, 0) ? 1 : 0);
      }
    } catch (FabricException e) {
      call.fail(brokenWrite(e));
      throw brokenRead(e, caller);
    } catch (HaechiException e) {
      call.fail(e);
    }
  }

  private long cost(Call call) {
    return call.operation == Operation.GET ? Cost.TOKEN : terms.costOfWrite(call.value.length);
  }

  /** A verb failed, so what the lane holds is in doubt. Only a new session settles that. */
  private HaechiException brokenWrite(FabricException e) {
    stock.breakDown();
    return new UnavailableException(
        "lost the node at " + settings.address() + ": " + e.getMessage(), true, e);
  }

  private RuntimeException brokenRead(FabricException e, Caller caller) {
    if (e.kind() == FabricException.Kind.ACCESS && mapping != null && !lanes.hasEnded()) {
      return Failures.damaged();
    }
    stock.breakDown();
    return e.kind() == FabricException.Kind.TIMEOUT
        ? Failures.silent(settings, false)
        : new SessionEnded(caller.deadlineNs());
  }
}
