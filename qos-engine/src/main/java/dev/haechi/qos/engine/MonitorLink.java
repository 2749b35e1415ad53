package dev.haechi.qos.engine;

import dev.haechi.fabric.FabricException;
import dev.haechi.fabric.Verbs;
import dev.haechi.protocol.qos.ClientPage;
import java.util.function.LongSupplier;

/**
 * The engine's verbs: one round trip claims, reports and reads the monitor's words. A failed verb
 * counts as a silent monitor, and the queue is not used again.
 */
final class MonitorLink {
  /** How long the heartbeat may stand still before the client is on its own. */
  private static final long SILENCE_NS = 50_000_000;

  private final Verbs verbs;
  private final long page;
  private final LongSupplier clock;
  private final Runnable doorbell;
  private final Wallets wallets;
  private final Pressure pressure;
  private final CallTimes times;
  private final long[] words = new long[ClientPage.MONITOR_BYTES / Long.BYTES];
  private long reports;
  private long selfGranted;
  private long exchangedNs;
  private long beatSeenNs;
  private long roundTripNs;
  private boolean broken;
  private boolean lost;

  MonitorLink(
      Verbs verbs,
      long page,
      LongSupplier clock,
      Runnable doorbell,
      Wallets wallets,
      Pressure pressure,
      CallTimes times) {
    this.verbs = verbs;
    this.page = page;
    this.clock = clock;
    this.doorbell = doorbell;
    this.wallets = wallets;
    this.pressure = pressure;
    this.times = times;
  }

  /** Adds to the claimed units, reports, and refreshes the monitor's words. */
  void exchange(long nowNs, long claim) {
    exchangedNs = nowNs;
    if (broken) {
      return;
    }
    long beatBefore = word(ClientPage.HEARTBEAT);
    try {
      verbs.writeLong(page + ClientPage.SELF_GRANTED, selfGranted);
      verbs.writeLong(page + ClientPage.SPENT, wallets.spent());
      verbs.writeLong(page + ClientPage.WAITED_NS, pressure.waitedNs(nowNs));
      times.report(verbs, page);
      int flags = pressure.report() | (wallets.busy() ? ClientPage.BUSY : 0);
      verbs.writeLong(page + ClientPage.STATE, ClientPage.counted(++reports, flags));
      if (claim != 0) {
        verbs.fetchAndAdd(page + ClientPage.CLAIMED, claim);
      }
      long view = verbs.read(page, ClientPage.MONITOR_BYTES);
      verbs.await();
      for (int i = 0; i < words.length; i++) {
        words[i] = verbs.getLong(view + (long) i * Long.BYTES);
      }
      verbs.release();
    } catch (FabricException e) {
      fail();
      return;
    }
    if (!verbs.coherent()) {
      roundTripNs += (clock.getAsLong() - nowNs - roundTripNs) / 8;
    }
    if (word(ClientPage.HEARTBEAT) != beatBefore || reports == 1) {
      beatSeenNs = nowNs;
      if (has(ClientPage.DORMANT)) {
        doorbell.run();
      }
    }
    lost = nowNs - beatSeenNs > SILENCE_NS + 4 * roundTripNs;
  }

  /** Reads a word, or gives 0 if the queue has failed. */
  long read(long address) {
    try {
      return broken ? 0 : finish(verbs.read(address, Long.BYTES), false);
    } catch (FabricException e) {
      fail();
      return 0;
    }
  }

  /** Adds to a word and gives what it held, or {@code failed} if the queue has failed. */
  long fetchAndAdd(long address, long delta, long failed) {
    try {
      return broken ? failed : finish(verbs.fetchAndAdd(address, delta), true);
    } catch (FabricException e) {
      fail();
      return failed;
    }
  }

  /** Writes one of the engine's words, and does not wait. */
  void post(int offset, long value) {
    try {
      if (!broken) {
        verbs.writeLong(page + offset, value);
        verbs.flush();
      }
    } catch (FabricException e) {
      fail();
    }
  }

  /** One of the monitor's words, as of the last exchange. */
  long word(int offset) {
    return words[offset / Long.BYTES];
  }

  boolean has(int heartbeatFlag) {
    return ClientPage.has(word(ClientPage.HEARTBEAT), heartbeatFlag);
  }

  void noteSelfGranted(long units) {
    selfGranted += units;
  }

  boolean lost() {
    return lost;
  }

  long exchangedNs() {
    return exchangedNs;
  }

  /** When the current heartbeat was first seen. */
  long beatSeenNs() {
    return beatSeenNs;
  }

  long roundTripNs() {
    return roundTripNs;
  }

  private long finish(long handle, boolean atomic) {
    verbs.await();
    long value = atomic ? verbs.previous(handle) : verbs.getLong(handle);
    verbs.release();
    return value;
  }

  private void fail() {
    broken = true;
    lost = true;
  }
}
