package dev.haechi.client.internal.direct;

import dev.haechi.client.UnavailableException;
import dev.haechi.client.internal.call.SessionEnded;
import dev.haechi.client.internal.connect.Control;
import dev.haechi.fabric.FabricException;
import dev.haechi.fabric.Verbs;
import dev.haechi.protocol.Transport;
import dev.haechi.protocol.control.Message;
import dev.haechi.protocol.store.PinLayout;
import dev.haechi.protocol.store.SizeClass;
import dev.haechi.store.PinLine;
import dev.haechi.store.Stash;
import dev.haechi.store.StoreView;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** The lanes of a direct session, and the blocks that they hold between them. */
final class DirectLanes {
  private static final int LANES = PinLayout.lines(Transport.SHM);
  private static final int RESERVE_CLASS = SizeClass.of(16 << 10);
  private static final long TRIM_RETRY_NS = TimeUnit.MILLISECONDS.toNanos(1);

  private final Control control;
  private final Queues queues;
  private final StoreView store;
  private final Message.Attached attached;
  private final int lines;
  private final LanePool pool;
  private final @Nullable RemoteBatch[] batches = new RemoteBatch[LANES];

  private final AtomicInteger nextSpareLine = new AtomicInteger(LANES);
  private volatile int trims;
  private volatile boolean broken;
  private boolean trimming;

  DirectLanes(
      Transport transport,
      Control control,
      Queues queues,
      StoreView store,
      Message.Attached attached) {
    this.control = control;
    this.queues = queues;
    this.store = store;
    this.attached = attached;
    this.lines = PinLayout.lines(transport);
    // The engine has a queue too.
    this.pool =
        new LanePool((int) Math.max(1, Math.min(LANES, queues.mostQueues() - 1)), this::open);
  }

  LanePool pool() {
    return pool;
  }

  /** Asks for a few blocks that fit most records, so that a first write can do without the node. */
  void orderReserve(DirectCaller caller) {
    if (store.marksUse() || attached.writesThroughNode()) {
      // In a cache, they would cost keys.
      return;
    }
    DirectLane lane = acquire(caller);
    lane.supply.order(RESERVE_CLASS, 2);
    pool.release(caller.lane);
  }

  DirectLane acquire(DirectCaller caller) {
    return pool.acquire(caller);
  }

  void release(DirectLane lane, DirectCaller caller) {
    lane.countRoundTrips(caller.meter);
    shedIfAsked(lane);
    pool.release(caller.lane);
  }

  /** The batch of an acquired lane. */
  RemoteBatch batch(DirectLane lane, DirectCaller caller) {
    RemoteBatch batch = batches[caller.lane];
    if (batch == null) {
      batch = new RemoteBatch(lane, () -> spareLine(lane.verbs));
      batches[caller.lane] = batch;
    }
    return batch;
  }

  /** Gives every spare block back: those of idle lanes now, the others' when they are released. */
  @SuppressWarnings("NonAtomicVolatileUpdate") // Only the background thread writes it.
  void trim() {
    trims++;
    trimming = true;
  }

  /** For the background thread. Returns how long it may sleep. */
  long poll() {
    // A lane that was being released during the last look has seen neither that look nor the count.
    trimming = trimming && !pool.forEachIdle(this::shedIfAsked);
    return trimming ? TRIM_RETRY_NS : Long.MAX_VALUE;
  }

  /** After the last operation. Returns whether the session is sure to hold no block. */
  boolean giveBack() {
    boolean[] settled = {!broken};
    Consumer<DirectLane> empty =
        lane -> {
          settled[0] &= lane.supply.collect();
          lane.supply.stash.shed();
          // What the last write posted and did not wait for must have landed.
          lane.verbs.await();
        };
    try {
      return !broken && pool.forEachIdle(empty) && settled[0];
    } catch (FabricException e) {
      return false;
    }
  }

  /** Ends the session after a verb failed. */
  void breakDown() {
    broken = true;
    pool.end();
    control.abandon();
  }

  private void shedIfAsked(DirectLane lane) {
    if (lane.trimsSeen != trims) {
      lane.trimsSeen = trims;
      lane.supply.collect();
      lane.supply.stash.shed();
    }
  }

  private DirectLane open(int number, DirectCaller caller) {
    Verbs verbs;
    try {
      verbs = queues.open();
    } catch (FabricException e) {
      throw control.isLost()
          ? new SessionEnded(caller.deadlineNs())
          : new UnavailableException(String.valueOf(e.getMessage()), false, e);
    }
    BlockSupply supply =
        new BlockSupply(control, this::forEachIdleStash, blocks -> giveUp(verbs, blocks));
    DirectLane lane = new DirectLane(verbs, store, control, supply, line(verbs, number));
    lane.trimsSeen = trims;
    return lane;
  }

  private void giveUp(Verbs verbs, long[] blocks) {
    try {
      // The node takes back only blocks that it sees stamped as this session's.
      verbs.await();
      control.send(new Message.ReturnBlocks(blocks));
    } catch (FabricException e) {
      breakDown();
    }
  }

  private void forEachIdleStash(Consumer<Stash> action) {
    pool.forEachIdle(
        lane -> {
          lane.supply.collect();
          // Its last stamps must land before another queue writes into those blocks.
          lane.verbs.await();
          action.accept(lane.supply.stash);
        });
  }

  private @Nullable PinLine spareLine(Verbs verbs) {
    int number = nextSpareLine.getAndUpdate(next -> Math.min(next + 1, lines));
    return number < lines ? line(verbs, number) : null;
  }

  private PinLine line(Verbs verbs, int number) {
    return new PinLine(verbs, store.geometry(), attached.holder(), attached.pinPage(), number);
  }
}
