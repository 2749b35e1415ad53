package dev.haechi.server.execute;

import dev.haechi.server.NodeException;
import dev.haechi.server.agent.Scheduler;
import dev.haechi.server.keyspaces.OpenKeyspace;
import dev.haechi.server.keyspaces.StoreAgent;
import dev.haechi.server.store.memory.Holder;
import dev.haechi.store.Stash;
import java.util.BitSet;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.CompletableFuture;

/** Gets one lane its blocks and slots from the store agent. It belongs to the lane's thread. */
final class Supply {
  private static final int MAX_UNAWAITED = 64;

  final Stash stash = new Stash(this::giveBack);
  final Scheduler thread;

  private final OpenKeyspace keyspace;
  private final int holder;
  private final StoreAgent stores;
  private final Map<Integer, CompletableFuture<Boolean>> refills = new HashMap<>();
  private final BitSet spareAllowed = new BitSet();
  private int unawaited;
  private boolean retired;

  Supply(OpenKeyspace keyspace, Holder holder, StoreAgent stores, Scheduler thread) {
    this.keyspace = keyspace;
    this.holder = holder.number();
    this.stores = stores;
    this.thread = thread;
  }

  /** Whether the store agent keeps up with what writes hand it. */
  boolean keepsUp() {
    return stores.hasRoom();
  }

  /** Asks for blocks, once for all who wait, and tells whether some came. */
  CompletableFuture<Boolean> refill(int sizeClass) {
    return retired
        ? CompletableFuture.completedFuture(false)
        : refills.computeIfAbsent(sizeClass, this::order);
  }

  /** Its holder is about to be closed, and the holder's number may then be another's. */
  void retire() {
    retired = true;
  }

  /** Notes that a write that lacks such a block makes the keyspace no larger. */
  void allowSpare(int sizeClass) {
    spareAllowed.set(sizeClass);
  }

  /** Asks for room in a key's window, and says to try again after a moment. */
  CompletableFuture<Boolean> relieve(long hash) {
    return stores.submit(
        () -> {
          keyspace.relieve(hash);
          return false;
        });
  }

  /** As {@link #relieve}, while there still is room. */
  void hint(long hash) {
    if (unawaited < MAX_UNAWAITED) {
      unawaited++;
      thread.after(relieve(hash), done -> unawaited--, refusal -> unawaited--);
    }
  }

  /** From any thread: gives every spare block back. */
  void trim() {
    thread.execute(stash::shed);
  }

  private CompletableFuture<Boolean> order(int sizeClass) {
    int count = stash.nextGrant(sizeClass);
    CompletableFuture<Boolean> came = new CompletableFuture<>();
    thread.after(
        stores.submit(() -> keyspace.grant(holder, sizeClass, count)),
        pairs -> {
          refills.remove(sizeClass);
          spareAllowed.clear(sizeClass);
          stash.fill(sizeClass, pairs);
          came.complete(pairs.length > 0);
        },
        refusal -> {
          refills.remove(sizeClass);
          onRefusal(sizeClass, refusal, came);
        });
    return came;
  }

  private void onRefusal(int sizeClass, NodeException refusal, CompletableFuture<Boolean> came) {
    // What this lane's deletes freed may be all that is missing.
    if (stash.shed()) {
      came.complete(false);
    } else if (spareAllowed.get(sizeClass)) {
      spareAllowed.clear(sizeClass);
      orderSpare(sizeClass, came);
    } else {
      came.completeExceptionally(refusal);
    }
  }

  private void orderSpare(int sizeClass, CompletableFuture<Boolean> came) {
    thread.after(
        stores.submit(() -> keyspace.grantSpare(holder, sizeClass)),
        pair -> {
          if (pair.length > 0) {
            stash.fillSpare(sizeClass, pair[0], pair[1]);
          }
          came.complete(pair.length > 0);
        },
        came::completeExceptionally);
  }

  @SuppressWarnings("FutureReturnValueIgnored") // It fails only if the keyspace was deleted.
  private void giveBack(long[] blocks) {
    if (retired) {
      return;
    }
    stores.conclude(
        () -> {
          keyspace.keyspace().takeBack(holder, blocks);
          return true;
        });
  }
}
