package dev.haechi.client.internal.direct;

import dev.haechi.client.StoreFullException;
import dev.haechi.client.internal.call.Caller;
import dev.haechi.client.internal.call.Failures;
import dev.haechi.client.internal.connect.Control;
import dev.haechi.client.internal.connect.Greeting;
import dev.haechi.fabric.tcp.Buffers;
import dev.haechi.protocol.control.Message;
import dev.haechi.store.Stash;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Keeps one lane's stash stocked: from the session's idle lanes, else from the node. While the node
 * is silent a larger block will do, and the block that an overwrite frees then fits the next one.
 */
final class BlockSupply {
  private static final long PATIENCE_NS = TimeUnit.MILLISECONDS.toNanos(100);

  final Stash stash;
  private final Control control;
  private final Consumer<Consumer<Stash>> idleStashes;
  private @Nullable CompletableFuture<Message> request;
  private int requestedClass;
  private long requestedNs;

  /** A supply that reaches the stashes of idle lanes through {@code idleStashes}. */
  BlockSupply(Control control, Consumer<Consumer<Stash>> idleStashes, Consumer<long[]> surplus) {
    this.control = control;
    this.idleStashes = idleStashes;
    this.stash = new Stash(surplus);
  }

  /** Asks for blocks, and does not wait for them. */
  void order(int sizeClass, int count) {
    requestedClass = sizeClass;
    requestedNs = System.nanoTime();
    request = control.request(new Message.NeedBlocks(sizeClass, count));
  }

  /** Puts what has arrived in the stash. Returns whether nothing is on its way. */
  boolean collect() {
    CompletableFuture<Message> answer = request;
    if (answer != null && answer.isDone()) {
      request = null;
      if (!answer.isCompletedExceptionally() && answer.join() instanceof Message.Blocks blocks) {
        stash.fill(requestedClass, blocks.pairs());
      }
    }
    return request == null;
  }

  /** The class, this one or a larger, of which the stash now has a block. */
  int ensure(int sizeClass, Caller caller) {
    while (true) {
      collect();
      borrow(sizeClass, false);
      if (stash.has(sizeClass)) {
        return sizeClass;
      }
      if (request == null) {
        order(sizeClass, stash.nextGrant(sizeClass));
      }
      CompletableFuture<Message> answer = Objects.requireNonNull(request);
      boolean ours = requestedClass == sizeClass;
      long deadlineNs = caller.deadlineNs();
      long briefNs = Math.min(requestedNs + PATIENCE_NS, deadlineNs) - System.nanoTime();
      if (control.isLost() || !Control.await(answer, briefNs, deadlineNs)) {
        borrow(sizeClass, true);
        if (stash.smallestFrom(sizeClass) >= 0) {
          return stash.smallestFrom(sizeClass);
        }
        if (!Control.await(answer, deadlineNs - System.nanoTime(), deadlineNs)) {
          throw Failures.silent(caller.settings, false);
        }
      }
      collect();
      if (ours && answer.join() instanceof Message.Refused && shedAll()) {
        // What this session's own deletes freed may be all that is missing.
        continue;
      }
      if (ours && Greeting.expect(Message.Blocks.class, answer.join()).pairs().length == 0) {
        // The node wants spare blocks back, and cannot ask this lane while it is busy.
        stash.shed();
        caller.pause();
      }
    }
  }

  /** After a refusal: asks for a spare, or throws that refusal if the node has none either. */
  void askForSpare(int sizeClass, Caller caller, StoreFullException refusal) {
    byte[] body = Buffers.allocate(Integer.BYTES).putInt(sizeClass).array();
    Message answer =
        control.call(new Message.Call(Message.Call.SPARE_BLOCK, body), caller.deadlineNs());
    if (!(answer instanceof Message.Chunk chunk)) {
      throw refusal;
    }
    if (chunk.bytes().length == 2 * Long.BYTES) {
      ByteBuffer pair = ByteBuffer.wrap(chunk.bytes()).order(ByteOrder.LITTLE_ENDIAN);
      stash.fillSpare(sizeClass, pair.getLong(), pair.getLong());
    } else {
      caller.pause();
    }
  }

  private boolean shedAll() {
    boolean[] any = {stash.shed()};
    idleStashes.accept(other -> any[0] |= other.shed());
    return any[0];
  }

  private void borrow(int sizeClass, boolean orLarger) {
    idleStashes.accept(
        other -> {
          int found = orLarger ? other.smallestFrom(sizeClass) : sizeClass;
          boolean needed = orLarger ? stash.smallestFrom(sizeClass) < 0 : !stash.has(sizeClass);
          if (needed && found >= 0) {
            other.share(found, stash);
          }
        });
  }
}
