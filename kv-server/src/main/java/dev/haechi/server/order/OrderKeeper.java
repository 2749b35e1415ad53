package dev.haechi.server.order;

import dev.haechi.config.Names;
import dev.haechi.fabric.Regions;
import dev.haechi.protocol.control.Refusal;
import dev.haechi.server.NodeException;
import dev.haechi.server.store.Grant;
import dev.haechi.server.store.Keyspace;
import dev.haechi.store.KeyScanner;
import dev.haechi.store.Outcome;
import java.lang.System.Logger.Level;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * The store agent's side of a {@link KeyOrder}. It starts and stops the order, walks the index for
 * the keys that were there before, and gets it pages from the keyspace's own memory.
 */
public final class OrderKeeper {
  private static final System.Logger LOG = System.getLogger(OrderKeeper.class.getName());

  /** About a third of a millisecond, for which the agent's other work waits. */
  private static final int KEYS_PER_STEP = 256;

  /** After a walk has run out of memory, a scan starts another only after this long. */
  private static final long RETRY_NS = TimeUnit.SECONDS.toNanos(2);

  private final String name;
  private final Regions regions;
  private final KeyOrder order;
  private final List<byte[]> found = new ArrayList<>();
  private Keyspace keyspace;
  private @Nullable KeyScanner walk;
  private long cursor;
  private boolean walked;
  private int added;
  private boolean outOfMemory;
  private long failedNs;

  public OrderKeeper(String name, Regions regions, Keyspace keyspace) {
    this.name = Names.quote(name);
    this.regions = regions;
    this.keyspace = keyspace;
    this.order = new KeyOrder(regions, keyspace.geometry());
    keyspace.onRemoval(order::afterRemoval);
  }

  /** For any thread. */
  public KeyOrder order() {
    return order;
  }

  /**
   * Starts or stops the order, and gives back the pages that it can spare.
   *
   * @param pending the clients that can still write behind the node's back; null for none
   */
  public void follow(boolean ordered, @Nullable String pending) {
    if (!ordered) {
      order.unready = null;
      outOfMemory = false;
      stop();
    } else if (pending != null) {
      explain(Refusal.UNAVAILABLE, "is not ordered yet: it waits for " + pending + " to let go.");
      stop();
    } else if (!order.isOn()
        && (!outOfMemory || (order.awaited && System.nanoTime() - failedNs > RETRY_NS))) {
      outOfMemory = false;
      explainProgress();
      order.start(regions);
    }
    order.takeSurplus().forEach(keyspace::releaseOrderPage);
  }

  /** Stops using the order's pages. It comes before a recovery, which finds them free. */
  public void forget() {
    order.stop();
    endWalk();
  }

  /** Goes on with the keyspace that a recovery has made. */
  public void adopt(Keyspace recovered) {
    keyspace = recovered;
    keyspace.onRemoval(order::afterRemoval);
  }

  /** Whether scans wait for {@link #build}. */
  public boolean isBuilding() {
    return order.isOn() && !order.isComplete();
  }

  /** Does a bounded piece of the walk. Returns whether to go on at once. */
  public boolean build() {
    if (!isBuilding()) {
      return false;
    }
    if (order.takeMissedInsert() || walk == null) {
      endWalk();
      walk = new KeyScanner(order.verbs, order.newView());
    }
    if (added < found.size()) {
      if (!restock()) {
        giveUp();
        return false;
      }
      int done =
          order.addFound(found.subList(added, Math.min(found.size(), added + KEYS_PER_STEP)));
      added += done;
      return done > 0;
    }
    if (walked) {
      order.finish();
      endWalk();
    } else {
      readTable(walk);
    }
    return true;
  }

  /** Gets the order spare pages. False if there is no memory for that, and none is on its way. */
  public boolean restock() {
    int lacking = order.lackingPages();
    for (int got = 0; got < lacking; got++) {
      long page = keyspace.reserveOrderPage();
      if (page == 0) {
        return order.hasSparePage() || keyspace.expectsPages();
      }
      order.addPage(page);
    }
    return true;
  }

  /** As {@link Keyspace#load}, and the key enters the order. */
  public Grant load(byte[] key, byte[] value, long expiry) {
    if (!restock()) {
      return new Grant.Full(false);
    }
    long hash = keyspace.geometry().hash(key, key.length);
    int ticket = order.beforeInsert(hash, key, key.length);
    if (ticket == KeyOrder.NEEDS_PAGES) {
      return new Grant.Later();
    }
    try {
      return keyspace.load(key, value, expiry);
    } finally {
      order.afterInsert(ticket, hash, key, key.length);
    }
  }

  private void stop() {
    order.stop().forEach(keyspace::releaseOrderPage);
    endWalk();
  }

  private void readTable(KeyScanner scanner) {
    found.clear();
    added = 0;
    int outcome = scanner.scan(cursor, found);
    if (outcome == Outcome.DAMAGED) {
      throw new NodeException(Outcome.explain(outcome));
    }
    if (outcome == Outcome.DONE) {
      explainProgress();
      cursor = scanner.nextCursor();
      walked = cursor == 0;
    }
  }

  private void endWalk() {
    walk = null;
    cursor = 0;
    walked = false;
    found.clear();
    added = 0;
  }

  /** Half an order serves no scan, and would keep the memory that clients need to connect. */
  private void giveUp() {
    explain(
        Refusal.FULL,
        "has no room for its order.\nDelete keys, or give the node more: see total_memory and the size of --dir.");
    LOG.log(Level.WARNING, "keyspace {0} has no room for its order, so its scans fail", name);
    stop();
    outOfMemory = true;
    failedNs = System.nanoTime();
    order.awaited = false;
  }

  private void explainProgress() {
    long percent = (cursor >>> 32) * 100 >>> 32;
    explain(
        Refusal.UNAVAILABLE,
        "is still sorting its keys: "
            + percent
            + "% are done.\nTry again, or use a longer timeout.");
  }

  private void explain(Refusal reason, String predicate) {
    order.unready = new NodeException(reason, "keyspace " + name + " " + predicate);
  }
}
