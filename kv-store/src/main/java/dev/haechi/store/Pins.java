package dev.haechi.store;

import dev.haechi.fabric.Verbs;
import dev.haechi.protocol.store.PinLayout;
import dev.haechi.protocol.store.RootLayout;
import dev.haechi.protocol.store.Slot;
import java.util.function.LongConsumer;

/** Reads what holders have pinned. */
public final class Pins {
  private Pins() {}

  /** Gives the address of each block that is pinned in one holder's page. */
  public static void forEach(Verbs verbs, long page, LongConsumer action) {
    int lines = lines(verbs, page);
    long view = verbs.read(PinLayout.line(page, 0), lines * PinLayout.LINE_BYTES);
    verbs.await();
    for (int line = 0; line < lines; line++) {
      for (int pin = 0; pin < PinLayout.PINS; pin++) {
        long slot =
            verbs.getLong(view + (long) line * PinLayout.LINE_BYTES + (long) pin * Long.BYTES);
        if (Slot.isLive(slot)) {
          action.accept(Slot.address(slot));
        }
      }
    }
  }

  /** How many lines of a page are in use. */
  public static int lines(Verbs verbs, long page) {
    return (int) bounded(verbs, page + PinLayout.LINE_COUNT, PinLayout.MAX_LINES);
  }

  /** Whether any holder of the keyspace has pinned a block. */
  static boolean anyOn(Verbs verbs, long address) {
    int holders = (int) bounded(verbs, RootLayout.HOLDER_COUNT, RootLayout.MAX_HOLDERS);
    long pages = verbs.read(RootLayout.holderAddress(0), holders * Long.BYTES);
    verbs.await();
    boolean[] pinned = {false};
    for (int holder = 0; holder < holders && !pinned[0]; holder++) {
      long page = verbs.getLong(pages + (long) holder * Long.BYTES);
      if (page != 0) {
        forEach(verbs, page, candidate -> pinned[0] |= candidate == address);
      }
    }
    return pinned[0];
  }

  private static long bounded(Verbs verbs, long address, int most) {
    long view = verbs.read(address, Long.BYTES);
    verbs.await();
    return Math.max(1, Math.min(most, verbs.getLong(view)));
  }
}
