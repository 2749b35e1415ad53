package dev.haechi.server.store.simulation;

import dev.haechi.fabric.Verbs;
import dev.haechi.protocol.store.Stamp;
import dev.haechi.server.store.Grant;
import dev.haechi.server.store.memory.Holder;
import dev.haechi.store.KeyScanner;
import dev.haechi.store.Outcome;
import dev.haechi.store.PinLine;
import dev.haechi.store.Reader;
import dev.haechi.store.Stash;
import dev.haechi.store.StoreView;
import dev.haechi.store.Writer;
import dev.haechi.testkit.Operation.Kind;
import dev.haechi.testkit.Operation.Result;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** One holder's real readers and writers, driven as the client library drives them. */
final class SimulatedSession {
  static final int LINES = 3;
  private static final int BUFFER_BYTES = 8000;

  private final World world;
  private final SimulatedNode node;
  private final int holder;
  private final Verbs verbs;
  private final StoreView view;
  private final List<long[]> surplus = new ArrayList<>();
  private final Stash stash = new Stash(surplus::add);
  private final Reader[] readers = new Reader[LINES];
  private final Writer[] writers = new Writer[LINES];
  private final ByteBuffer buffer = ByteBuffer.allocate(BUFFER_BYTES);
  private final byte[] @Nullable [] lastSeen;
  private int trims;

  SimulatedSession(World world, SimulatedNode node, Holder holder, Verbs verbs) {
    this.world = world;
    this.node = node;
    this.holder = holder.number();
    this.verbs = verbs;
    this.view = world.view(verbs, false);
    this.lastSeen = new byte[world.keys.count()][];
    for (int line = 0; line < LINES; line++) {
      PinLine pins = new PinLine(verbs, view.geometry(), holder.number(), holder.pinPage(), line);
      readers[line] = new Reader(verbs, view);
      writers[line] =
          new Writer(verbs, view, stash, pins, hash -> node.send(store -> store.relieve(hash)));
    }
  }

  byte @Nullable [] lastSeen(int key) {
    return lastSeen[key];
  }

  /** Takes gets, or writes, through their steps together until each has ended and left the list. */
  void complete(List<Call> calls) {
    while (!calls.isEmpty()) {
      if (calls.get(0).kind == Kind.GET) {
        read(calls);
      } else {
        write(calls);
      }
      if (!calls.isEmpty()) {
        world.scheduler.sleep(world.random.nextInt(1000));
      }
    }
    if (trims != node.trims() || (world.plan.squeezes() && world.random.nextInt(4) == 0)) {
      trims = node.trims();
      stash.shed();
    }
    sendSurplus();
  }

  /** A walk over a NIC trusts a tag however long it takes, which the tiny tags cannot bear. */
  boolean canWalk() {
    return verbs.coherent() || world.plan.trustSteps() > 0;
  }

  /** The keys that a walk meets. */
  List<byte[]> walk() {
    KeyScanner scanner = new KeyScanner(verbs, view);
    List<byte[]> keys = new ArrayList<>();
    long cursor = 0;
    do {
      while (requireSound(scanner.scan(cursor, keys)) != Outcome.DONE) {
        world.scheduler.sleep(world.random.nextInt(1000));
      }
    } while ((cursor = scanner.nextCursor()) != 0);
    return keys;
  }

  /** Finishes every write and gives back every block. */
  void leave() {
    verbs.await();
    stash.shed();
    sendSurplus();
  }

  private void read(List<Call> calls) {
    List<Call> batch = List.copyOf(calls);
    List<List<Long>> guesses = new ArrayList<>();
    for (int i = 0; i < batch.size(); i++) {
      guesses.add(open(readers[i], batch.get(i).hash));
    }
    verbs.await();
    for (int i = 0; i < batch.size(); i++) {
      noteGuess(guesses.get(i), readers[i].prefetch() == 0);
    }
    verbs.await();
    for (int i = 0; i < batch.size(); i++) {
      Call call = batch.get(i);
      ByteBuffer target = world.random.nextBoolean() ? buffer : null;
      int length = requireSound(readers[i].finish(call.name, call.name.length, target));
      if (length >= Outcome.ABSENT) {
        byte[] found = null;
        if (length >= 0) {
          found = target == null ? readers[i].takeCopy() : Arrays.copyOf(buffer.array(), length);
        }
        call.endGet(found);
        lastSeen[call.key] = found;
        calls.remove(call);
      }
    }
    verbs.release();
  }

  /** If the reader guesses, the addresses of the remembered record and of the window. */
  private List<Long> open(Reader reader, long hash) {
    if (!(verbs instanceof NicQueue nic)) {
      reader.open(hash);
      return List.of();
    }
    int before = nic.unawaitedReads().size();
    reader.open(hash);
    List<Long> reads = nic.unawaitedReads();
    if (reads.size() - before < 2) {
      return List.of();
    }
    if (world.fault == Fault.BELIEVED_GUESS) {
      nic.answerFromMemory(reads.get(before));
    }
    return reads.subList(before, before + 2);
  }

  private void noteGuess(List<Long> reads, boolean needsNoMore) {
    if (reads.isEmpty()) {
      return;
    }
    long record = reads.get(0);
    if (needsNoMore) {
      world.note(Event.GET_IN_ONE_TRIP);
      if (((NicQueue) verbs).finishedInOrder(record, reads.get(1))) {
        world.note(Event.RECORD_READ_BEFORE_ITS_WINDOW);
      }
    } else if (Stamp.isWritten(world.memory.load(record))) {
      world.note(Event.REMEMBERED_BLOCK_REWRITTEN);
    }
  }

  private void write(List<Call> calls) {
    List<Call> staged = new ArrayList<>();
    List<Call> lacking = new ArrayList<>();
    for (Call call : calls) {
      (stage(writers[staged.size()], call) ? staged : lacking).add(call);
    }
    verbs.await();
    for (int i = 0; i < staged.size(); i++) {
      writers[i].prefetch(staged.get(i).expected);
    }
    verbs.await();
    for (int i = 0; i < staged.size(); i++) {
      writers[i].commit(staged.get(i).name, staged.get(i).name.length, staged.get(i).expected);
    }
    verbs.await();
    List<Call> crowded = new ArrayList<>();
    for (int i = 0; i < staged.size(); i++) {
      Call call = staged.get(i);
      int outcome = requireSound(writers[i].finish(call.name, call.name.length, call.expected));
      if (outcome == Outcome.NEEDS_SLOTS) {
        crowded.add(call);
      } else if (outcome >= Outcome.MISMATCH) {
        call.end(outcome == Outcome.DONE ? Result.YES : Result.NO);
        if (outcome == Outcome.DONE) {
          lastSeen[call.key] = call.kind == Kind.DELETE ? null : call.value;
        }
        calls.remove(call);
      }
    }
    verbs.flush();
    verbs.release();
    sendSurplus();
    lacking.stream().filter(call -> !refill(call.sizeClass())).forEach(c -> refuse(c, calls));
    crowded.stream()
        .filter(call -> !node.ask(store -> store.relieve(call.hash)).orElse(true))
        .forEach(call -> refuse(call, calls));
  }

  private boolean stage(Writer writer, Call call) {
    if (call.kind == Kind.DELETE) {
      writer.stageDelete(call.hash);
      return true;
    }
    boolean swap = call.kind == Kind.COMPARE_AND_SET;
    return writer.stage(call.hash, call.name, call.shape(), call.value, 0, call.expiry, swap);
  }

  private boolean refill(int sizeClass) {
    int count = Math.min(stash.nextGrant(sizeClass), 1 + world.random.nextInt(6));
    Optional<Grant> grant = node.ask(store -> store.grant(holder, sizeClass, count));
    if (grant.orElse(null) instanceof Grant.Blocks blocks) {
      stash.fill(sizeClass, blocks.pairs());
    }
    return !(grant.orElse(null) instanceof Grant.Full);
  }

  private void refuse(Call call, List<Call> calls) {
    World.require(world.plan.squeezes(), "a write was refused although memory is plentiful");
    world.note(Event.REFUSAL);
    call.end(Result.REFUSED);
    calls.remove(call);
  }

  private void sendSurplus() {
    if (!surplus.isEmpty()) {
      // The node takes a block back only once it can see the stamp that says whose it is.
      verbs.await();
      surplus.forEach(blocks -> node.send(store -> store.takeBack(holder, blocks)));
      surplus.clear();
    }
  }

  private static int requireSound(int outcome) {
    World.require(outcome != Outcome.DAMAGED, "a call took a race for damage");
    return outcome;
  }
}
