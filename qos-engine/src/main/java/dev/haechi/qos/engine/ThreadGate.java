package dev.haechi.qos.engine;

import dev.haechi.protocol.qos.Cost;
import java.util.ArrayDeque;
import java.util.concurrent.locks.LockSupport;

/**
 * Lets a client on a mapping run no more busy threads than the host has CPUs, while other tenants
 * are active. More would gain it nothing but the others' time, since the host shares its CPUs by
 * threads. The rest are parked, and all run in turn. The engine's lock guards it.
 */
final class ThreadGate {
  /** A thread that fetches fewer tokens at a time is not busy, and is never parked. */
  private static final long BUSY_BATCH = 64 * Cost.TOKEN;

  /** How long a thread runs while others are parked: a few of the host's time slices. */
  static final long STINT_NS = 8_000_000;

  private final ArrayDeque<Wallet> parked = new ArrayDeque<>();

  /** For the owner, without the lock. */
  static boolean concerns(Wallet wallet) {
    return wallet.longestGatedNs > 0 && wallet.batch >= BUSY_BATCH;
  }

  /**
   * Whether a wallet's owner must park until it is let in. It has then joined the queue.
   *
   * @param free the CPUs that the client may use and its other threads do not; may be negative
   */
  boolean stops(Wallet wallet, int free, long nowNs) {
    if (free > 0 && (parked.isEmpty() || nowNs - wallet.letInNs < STINT_NS)) {
      return false;
    }
    admit(Math.min(1, free));
    wallet.gated = true;
    parked.addLast(wallet);
    return true;
  }

  void open() {
    admit(parked.size());
  }

  /** The owner goes on, whether it was let in or has waited long enough. */
  void leave(Wallet wallet, long nowNs) {
    if (wallet.gated) {
      wallet.gated = false;
      parked.removeFirstOccurrence(wallet);
    }
    wallet.letInNs = nowNs;
  }

  boolean isEmpty() {
    return parked.isEmpty();
  }

  /** Lets in up to so many threads, for CPUs that have become free. */
  void admit(int count) {
    for (int left = count; left > 0 && !parked.isEmpty(); left--) {
      Wallet next = parked.removeFirst();
      next.gated = false;
      LockSupport.unpark(next.owner);
    }
  }
}
