package dev.haechi.server.resp;

import java.util.ArrayDeque;
import java.util.BitSet;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicIntegerArray;
import org.jspecify.annotations.Nullable;

/**
 * Isolates the commands over several keys of one keyspace, on all loops. Keys fall into stripes. A
 * command on one key is atomic anyway, so it shares its stripe with its like, which takes one CAS.
 * A command over several has its stripes to itself. It joins all of their lines at once, so there
 * is no deadlock, and first come is first served. Nobody blocks: a waiter is called back.
 */
final class KeyLocks {
  private static final int STRIPES = 4096;

  /** In a stripe's state, beside the number of its sharers: it has a line. */
  private static final int LINED = Integer.MIN_VALUE;

  private final AtomicIntegerArray states = new AtomicIntegerArray(STRIPES);

  /** The first in a line has the stripe once its sharers are gone. */
  private final Map<Integer, ArrayDeque<Claim>> lines = new HashMap<>();

  /**
   * One connection's side, for its loop. It gathers a command's keys, and then holds their locks.
   */
  final class Holder {
    private static final int NONE = -1;

    private final Executor loop;
    private final Runnable onAcquired;
    private int first = NONE;
    private @Nullable BitSet several;
    private @Nullable Claim claim;
    private boolean asked;
    private boolean held;

    Holder(Executor loop, Runnable onAcquired) {
      this.loop = loop;
      this.onAcquired = onAcquired;
    }

    void add(long hash) {
      int stripe = (int) hash & (STRIPES - 1);
      exclude();
      first = stripe;
      if (several != null) {
        several.set(stripe);
      }
    }

    /** The keys so far are to be this command's alone, even if there is only one. */
    void exclude() {
      if (first != NONE && several == null) {
        several = new BitSet(STRIPES);
        several.set(first);
      }
    }

    /** Returns whether it has the locks already. If not, its callback runs once it has. */
    boolean acquire() {
      asked = true;
      held = first == NONE || (several == null && tryShare(first));
      if (!held) {
        int[] stripes = several == null ? new int[] {first} : several.stream().toArray();
        claim = new Claim(stripes, several == null, () -> loop.execute(this::onGrant));
        held = join(claim);
      }
      return held;
    }

    boolean isHeld() {
      return held && first != NONE;
    }

    /** Gives the locks up: now or, if it still waits for them, as they come. */
    void release() {
      boolean waits = asked && !held;
      asked = false;
      if (waits) {
        return;
      } else if (held && several != null) {
        unlock(Objects.requireNonNull(claim));
      } else if (isHeld()) {
        unshare(first);
      }
      held = false;
      first = NONE;
      several = null;
      claim = null;
    }

    private void onGrant() {
      held = true;
      if (asked) {
        onAcquired.run();
      } else {
        release();
      }
    }
  }

  /** A place in the lines of some stripes. */
  private static final class Claim {
    private final int[] stripes;
    private final boolean shares;
    private final Runnable onGrant;
    private int missing;

    private Claim(int[] stripes, boolean shares, Runnable onGrant) {
      this.stripes = stripes;
      this.shares = shares;
      this.onGrant = onGrant;
      // One more, until it has joined every line.
      this.missing = stripes.length + 1;
    }
  }

  private boolean tryShare(int stripe) {
    int state = states.get(stripe);
    while (state >= 0 && !states.compareAndSet(stripe, state, state + 1)) {
      state = states.get(stripe);
    }
    return state >= 0;
  }

  private void unshare(int stripe) {
    if (states.getAndDecrement(stripe) == LINED + 1) {
      onLastSharerGone(stripe);
    }
  }

  private synchronized void unlock(Claim claim) {
    for (int stripe : claim.stripes) {
      ArrayDeque<Claim> line = lineOf(stripe);
      line.remove();
      advance(stripe, line);
    }
  }

  /** Returns whether the claim is granted at once, and so gets no call. */
  private synchronized boolean join(Claim claim) {
    for (int stripe : claim.stripes) {
      ArrayDeque<Claim> line = lineOf(stripe);
      line.add(claim);
      if (line.size() == 1) {
        advance(stripe, line);
      }
    }
    return --claim.missing == 0;
  }

  private synchronized void onLastSharerGone(int stripe) {
    obtain(lineOf(stripe).element());
  }

  /**
   * A line has a new first. That one gets the stripe from whoever sees the last sharer gone while
   * the stripe is marked, so sharers are let in and the mark is set in one atomic step.
   */
  private void advance(int stripe, ArrayDeque<Claim> line) {
    int sharing = 0;
    for (Claim claim : line) {
      if (!claim.shares) {
        break;
      }
      sharing++;
    }
    int added = sharing;
    int mark = sharing == line.size() ? 0 : LINED;
    int state = states.updateAndGet(stripe, old -> ((old & ~LINED) + added) | mark);
    for (int i = 0; i < sharing; i++) {
      obtain(line.remove());
    }
    if (line.isEmpty()) {
      lines.remove(stripe);
    } else if (state == LINED) {
      obtain(line.element());
    }
  }

  private static void obtain(Claim claim) {
    if (--claim.missing == 0) {
      claim.onGrant.run();
    }
  }

  private ArrayDeque<Claim> lineOf(int stripe) {
    return lines.computeIfAbsent(stripe, unused -> new ArrayDeque<>(2));
  }
}
