package dev.haechi.qos.engine;

import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The wallets that are in use, and the sum of what all wallets ever spent. */
final class Wallets {
  /** Enough samples for a thread that was descheduled in the middle of a take to finish it. */
  private static final int SAMPLES_BEFORE_FORGETTING = 32;

  private final List<Wallet> listed = new ArrayList<>();
  private long spent;
  private boolean moved;
  private boolean inside;
  private boolean running;
  private boolean busy;

  void list(Wallet wallet) {
    wallet.stillSamples = 0;
    wallet.owner = Thread.currentThread();
    if (!wallet.listed) {
      wallet.listed = true;
      listed.add(wallet);
    }
  }

  boolean isEmpty() {
    return listed.isEmpty();
  }

  /** The units spent so far. */
  long spent() {
    for (int i = 0; i < listed.size(); i++) {
      count(listed.get(i));
    }
    return spent;
  }

  /** Empties every wallet and returns the sum. */
  long emptyAll() {
    long held = 0;
    for (int i = 0; i < listed.size(); i++) {
      held += listed.get(i).empty();
    }
    return held;
  }

  /** Looks at what each owner is doing, and returns the units taken back from unused wallets. */
  long sample() {
    long held = 0;
    moved = false;
    inside = false;
    running = false;
    busy = false;
    for (int i = listed.size() - 1; i >= 0; i--) {
      Wallet wallet = listed.get(i);
      long seen = wallet.spent();
      boolean calling = wallet.inside();
      inside |= calling;
      busy |= ThreadGate.concerns(wallet) && (calling || seen != wallet.spentAtSample);
      running = running || inside || isRunnable(wallet.owner);
      if (seen != wallet.spentAtSample) {
        wallet.spentAtSample = seen;
        wallet.stillSamples = 0;
        moved = true;
      } else if (!calling) {
        held += wallet.empty();
        if (++wallet.stillSamples >= SAMPLES_BEFORE_FORGETTING) {
          forget(i);
        }
      }
    }
    return held;
  }

  /** How many other threads are inside an operation, and have a CPU or wait for one. */
  int runningInside() {
    int count = 0;
    for (int i = 0; i < listed.size(); i++) {
      Wallet wallet = listed.get(i);
      Thread owner = wallet.owner;
      count += wallet.inside() && owner != Thread.currentThread() && isRunnable(owner) ? 1 : 0;
    }
    return count;
  }

  /** Whether any wallet paid between the last two samples. */
  boolean moved() {
    return moved;
  }

  /** Whether any owner was inside an operation at the last sample. */
  boolean inside() {
    return inside;
  }

  /** Whether any owner was running, or ready to run, at the last sample. */
  boolean running() {
    return running;
  }

  /** Whether any owner that the {@link ThreadGate} concerns was at work at the last sample. */
  boolean busy() {
    return busy;
  }

  private static boolean isRunnable(@Nullable Thread thread) {
    return thread != null && thread.getState() == Thread.State.RUNNABLE;
  }

  private void count(Wallet wallet) {
    long seen = wallet.spent();
    spent += seen - wallet.counted;
    wallet.counted = seen;
  }

  private void forget(int index) {
    Wallet wallet = listed.get(index);
    count(wallet);
    wallet.listed = false;
    wallet.batch = 0;

    listed.set(index, listed.get(listed.size() - 1));
    listed.remove(listed.size() - 1);
  }
}
