package dev.haechi.client.internal.direct;

import dev.haechi.client.internal.call.Caller;
import dev.haechi.client.internal.call.Failures;
import dev.haechi.client.internal.call.Meter;
import dev.haechi.client.internal.call.Operation;
import dev.haechi.client.internal.call.SessionEnded;
import dev.haechi.client.internal.call.ShardMovedException;
import dev.haechi.client.internal.connect.Control;
import dev.haechi.client.internal.connect.Greeting;
import dev.haechi.fabric.Verbs;
import dev.haechi.protocol.control.Message;
import dev.haechi.protocol.store.RecordLayout;
import dev.haechi.protocol.store.SizeClass;
import dev.haechi.store.Outcome;
import dev.haechi.store.PinLine;
import dev.haechi.store.Reader;
import dev.haechi.store.StoreView;
import dev.haechi.store.Writer;
import org.jspecify.annotations.Nullable;

/** A queue, a stash and a line of pins: all that one thread needs to write. */
final class DirectLane {
  final Verbs verbs;
  final StoreView store;
  final BlockSupply supply;
  final Reader reader;
  final Writer writer;

  /** How many of the node's requests for spare blocks this lane has answered. */
  int trimsSeen;

  private final Control control;
  private long countedRoundTrips;

  DirectLane(Verbs verbs, StoreView store, Control control, BlockSupply supply, PinLine line) {
    this.verbs = verbs;
    this.store = store;
    this.control = control;
    this.supply = supply;
    this.reader = new Reader(verbs, store);
    this.writer = newWriter(line);
  }

  /** What a caller makes of an outcome that is no answer: it waits, or it throws. */
  static void endure(int outcome, Caller caller) {
    switch (outcome) {
      case Outcome.BUSY -> caller.pause();
      case Outcome.MOVED -> throw new ShardMovedException(caller.settings.address());
      default -> throw Failures.damaged();
    }
  }

  Writer newWriter(PinLine line) {
    return new Writer(
        verbs, store, supply.stash, line, hash -> control.send(new Message.NeedSlots(hash)));
  }

  /** Whether the write stored or removed something. */
  boolean write(
      Caller caller,
      Operation operation,
      byte[] key,
      byte @Nullable [] expected,
      byte[] value,
      long expiry) {
    long hash = store.geometry().hash(key, key.length);
    int fitting = SizeClass.of(RecordLayout.bytes(key.length, value.length));
    int sizeClass = fitting;
    while (true) {
      if (!stage(writer, operation, hash, key, value, sizeClass, expiry)) {
        sizeClass = supply.ensure(fitting, caller);
        continue;
      }
      int outcome = writer.run(key, key.length, expected);
      if (outcome >= Outcome.MISMATCH) {
        return outcome == Outcome.DONE;
      }
      overcome(outcome, hash, caller);
    }
  }

  static boolean stage(
      Writer writer,
      Operation operation,
      long hash,
      byte[] key,
      byte[] value,
      int sizeClass,
      long expiry) {
    if (operation == Operation.DELETE) {
      writer.stageDelete(hash);
      return true;
    }
    long shape = RecordLayout.shape(sizeClass, key.length, value.length);
    return writer.stage(hash, key, shape, value, 0, expiry, operation == Operation.SWAP);
  }

  /** Credits a caller with the round trips since the last call. */
  void countRoundTrips(Caller caller) {
    long roundTrips = verbs.roundTrips();
    if (roundTrips != countedRoundTrips) {
      caller.tally.add(Meter.Tally.ROUND_TRIPS, roundTrips - countedRoundTrips);
      countedRoundTrips = roundTrips;
    }
  }

  private void overcome(int outcome, long hash, Caller caller) {
    if (outcome == Outcome.NEEDS_SLOTS) {
      Greeting.expect(
          Message.Done.class, control.call(new Message.NeedSlots(hash), caller.deadlineNs()));
      caller.pause();
    } else if (outcome == Outcome.BUSY && control.isLost()) {
      throw new SessionEnded(caller.deadlineNs());
    } else {
      endure(outcome, caller);
    }
  }
}
