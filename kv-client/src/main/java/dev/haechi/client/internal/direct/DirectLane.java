package dev.haechi.client.internal.direct;

import dev.haechi.client.StoreFullException;
import dev.haechi.client.internal.call.Call;
import dev.haechi.client.internal.call.Caller;
import dev.haechi.client.internal.call.Meter;
import dev.haechi.client.internal.call.SessionEnded;
import dev.haechi.client.internal.connect.Control;
import dev.haechi.client.internal.connect.Greeting;
import dev.haechi.fabric.Verbs;
import dev.haechi.protocol.Limits;
import dev.haechi.protocol.Operation;
import dev.haechi.protocol.control.Message;
import dev.haechi.store.Editor;
import dev.haechi.store.Outcome;
import dev.haechi.store.PinLine;
import dev.haechi.store.StoreView;
import dev.haechi.store.Writer;
import org.jspecify.annotations.Nullable;

/** A queue, a stash and a line of pins: all that one thread needs to write. */
final class DirectLane {
  final Verbs verbs;
  final StoreView store;
  final BlockSupply supply;
  final Editor editor;

  /** How many of the node's requests for spare blocks this lane has answered. */
  int trimsSeen;

  private final Control control;
  private long countedRoundTrips;

  DirectLane(Verbs verbs, StoreView store, Control control, BlockSupply supply, PinLine line) {
    this.verbs = verbs;
    this.store = store;
    this.control = control;
    this.supply = supply;
    this.editor = new Editor(verbs, store, supply.stash, line, this::hint, Limits.MAX_VALUE_BYTES);
  }

  Writer newWriter(PinLine line) {
    return new Writer(verbs, store, supply.stash, line, this::hint);
  }

  /** Runs any operation but GET, and returns what {@link Call#result} would hold. */
  long run(
      DirectCaller caller,
      Operation operation,
      byte[] key,
      byte @Nullable [] expected,
      byte[] value,
      long ttlMs,
      long addend) {
    long hash = store.geometry().hash(key, key.length);
    int outcome;
    while ((outcome =
            editor.run(
                operation, hash, key, key.length, expected, value, 0, value.length, ttlMs, addend))
        < Outcome.MISMATCH) {
      overcome(outcome, hash, key, caller);
    }
    if (outcome != Outcome.DONE) {
      return Call.missed(operation);
    }
    return operation.yieldsNumber() ? editor.number() : 1;
  }

  /** Counts the round trips since the last call. */
  void countRoundTrips(Meter meter) {
    long roundTrips = verbs.roundTrips();
    if (roundTrips != countedRoundTrips) {
      meter.countRoundTrips(roundTrips - countedRoundTrips);
      countedRoundTrips = roundTrips;
    }
  }

  private void hint(long hash) {
    control.send(new Message.NeedSlots(hash));
  }

  private void findBlock(long hash, byte[] key, Caller caller) {
    try {
      if (supply.ensure(editor.neededClass(), caller) != editor.neededClass()) {
        editor.allowLargerBlock();
      }
    } catch (StoreFullException full) {
      if (!editor.needsNoRoom(hash, key, key.length)) {
        throw full;
      }
      supply.askForSpare(editor.neededClass(), caller, full);
    }
  }

  private void overcome(int outcome, long hash, byte[] key, Caller caller) {
    if (outcome == Outcome.NEEDS_BLOCKS) {
      findBlock(hash, key, caller);
    } else if (outcome == Outcome.NEEDS_SLOTS) {
      Greeting.expect(
          Message.Done.class, control.call(new Message.NeedSlots(hash), caller.deadlineNs()));
      caller.pause();
    } else if (outcome == Outcome.BUSY && control.isLost()) {
      throw new SessionEnded(caller.deadlineNs());
    } else {
      caller.endure(outcome);
    }
  }
}
