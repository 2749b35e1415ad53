package dev.haechi.client.internal.direct;

import dev.haechi.client.internal.call.Call;
import dev.haechi.client.internal.call.Caller;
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
import dev.haechi.store.StoreView;
import java.lang.invoke.MethodHandle;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/** A session whose threads run the store protocol and the QoS engine themselves: shm or rdma. */
public final class DirectSession implements ClientSession {
  private static final long LONGEST_GATED_NS = 250_000_000;

  private final Control control;
  private final Queues queues;
  private final @Nullable Verbs mapping;
  private final Verbs engineQueue;
  private final StoreView store;
  private final QosEngine engine;
  private final DirectLanes stock;
  private final LanePool lanes;
  private final Callers callers;
  private final ReadReports reads;
  private final Meter meter;
  private final GeneralPath general;
  private final MethodHandle readAgain;

  public DirectSession(
      Settings settings,
      Meter meter,
      Control control,
      Message.Attached attached,
      Queues queues,
      @Nullable Keyed relay) {
    this.meter = meter;
    this.control = control;
    this.queues = queues;
    this.mapping = queues.mapping();
    QosTerms terms = QosTerms.fromBytes(attached.qos());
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
    general = new GeneralPath(settings, queues, store, terms, stock, relay);
    readAgain = general.readOutOfLine();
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
      return general.get(caller, key);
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
      caller.begin(deadlineNs, general.cost(operation, value), lanes);
      DirectLane lane = stock.acquire(caller);
      try {
        return operation == Operation.PUT && lane.editor.tryOverwrite(key, value, ttlMs)
            ? 1
            : general.run(caller, lane, operation, key, expected, value, ttlMs, addend);
      } catch (FabricException e) {
        throw operation.onlyReads() ? general.brokenRead(e, caller) : general.brokenWrite(e);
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
      caller.wallet.begin();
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
    try {
      general.execute(caller, calls, count, deadlineNs);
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
        throw general.brokenRead(e, caller);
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
}
