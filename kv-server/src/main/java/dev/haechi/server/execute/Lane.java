package dev.haechi.server.execute;

import dev.haechi.fabric.FabricException;
import dev.haechi.fabric.Verbs;
import dev.haechi.fabric.tcp.VerbChain;
import dev.haechi.protocol.Limits;
import dev.haechi.protocol.Operation;
import dev.haechi.protocol.control.Refusal;
import dev.haechi.protocol.control.ScanRequest;
import dev.haechi.protocol.qos.Cost;
import dev.haechi.protocol.qos.QosTerms;
import dev.haechi.protocol.store.KeyHash;
import dev.haechi.server.NodeException;
import dev.haechi.server.order.KeyOrder;
import dev.haechi.server.rdma.KeyspaceAtomics;
import dev.haechi.server.store.memory.Holder;
import dev.haechi.store.Editor;
import dev.haechi.store.Outcome;
import dev.haechi.store.PinLine;
import dev.haechi.store.StoreView;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** One thread's means to run tasks on one keyspace. */
final class Lane {
  /** The task would wait for the RDMA device, which only the bulk lane may. Nothing has changed. */
  static final int NEEDS_DEVICE = -100;

  private static final ByteBuffer NO_TARGET = ByteBuffer.allocate(0);

  volatile Supply supply;

  private final Lanes lanes;
  private final KeyspaceAtomics atomics;
  private final KeyOrder order;
  private final int line;
  private final boolean bulk;
  private Verbs verbs;
  private Editor editor;

  /** Only a {@code bulk} lane copies a long value to change its expiry. */
  Lane(Lanes lanes, Verbs verbs, Holder holder, int line, Supply supply, boolean bulk) {
    this.lanes = lanes;
    this.atomics = lanes.keyspace.atomics();
    this.order = lanes.keyspace.orderKeeper().order();
    this.line = line;
    this.bulk = bulk;
    this.verbs = verbs;
    this.supply = supply;
    editor = newEditor(holder);
  }

  /** On its own thread: leaves its holder, with the blocks and pins there, for another. */
  void moveTo(Holder holder, Verbs queue, Supply newSupply) {
    supply.retire();
    verbs.close();
    verbs = queue;
    supply = newSupply;
    editor = newEditor(holder);
  }

  private Editor newEditor(Holder holder) {
    StoreView view = lanes.view;
    PinLine pins = new PinLine(verbs, view.geometry(), holder.number(), holder.pinPage(), line);
    int copyBytes = bulk ? Limits.MAX_VALUE_BYTES : Workers.SHORT_BYTES;
    return new Editor(verbs, view, supply.stash, pins, supply::hint, copyBytes);
  }

  /**
   * Tries a task once. Returns the length of what it put at the start of the target, or an {@link
   * Outcome}, or {@link Task#REFUSED}.
   */
  int attempt(Task task, ByteBuffer target, QosTerms terms) {
    if (task.operation == Operation.SCAN) {
      return scan(task, target.clear());
    }
    WriteHook hook = lanes.writes.hook;
    int outcome;
    if (hook != null && task.operation != null && task.operation.onlyReads()) {
      task.term = hook.term(task.hash);
      outcome = task.term == 0 ? Outcome.MOVED : served(hook, task, run(task, target, terms));
    } else {
      outcome = run(task, target, terms);
    }
    if (task.operation == Operation.GET && (outcome >= 0 || outcome == Outcome.ABSENT)) {
      lanes.keyspace.reads().count(outcome >= 0);
    }
    return outcome;
  }

  /** As {@link #attempt}, but a write leaves its effect in the task, and returns DECIDED. */
  int decide(Task task, QosTerms terms) {
    WriteHook hook = lanes.writes.hook;
    if (hook == null || (task.term = hook.term(task.hash)) == 0) {
      return Outcome.MOVED;
    }
    editor.decideOnly(true);
    try {
      int outcome = run(task, NO_TARGET.duplicate(), terms);
      if (outcome != Outcome.DECIDED) {
        return served(hook, task, outcome);
      }
      task.decided =
          new Effect(
              task.hash,
              Arrays.copyOf(task.key, task.keyLength),
              editor.decidedValue(),
              editor.decidedExpiry());
      return outcome;
    } finally {
      editor.decideOnly(false);
    }
  }

  /** Tries a task of {@link Task#publishing} once. */
  int publish(Task task) {
    return run(task, NO_TARGET.duplicate(), null);
  }

  private static int served(WriteHook hook, Task task, int outcome) {
    return hook.term(task.hash) == task.term ? outcome : Outcome.MOVED;
  }

  private int scan(Task task, ByteBuffer target) {
    byte[] from = Arrays.copyOf(task.key, task.keyLength);
    ScanRequest request = ScanRequest.decode(from, task.data, task.valueOffset, task.valueLength);
    long terms = sumOfTerms(request.shards());
    long shards = served(request.shards());
    int length;
    try {
      length = order.scan(request, shards, target);
    } catch (FabricException | IndexOutOfBoundsException | InternalError e) {
      return Outcome.DAMAGED;
    }
    task.surcharge = Cost.ofRead(length) - Cost.TOKEN;
    task.refusal = length == Outcome.BUSY ? order.whyBusy() : null;
    return sumOfTerms(request.shards()) == terms && served(shards) == shards
        ? length
        : Outcome.MOVED;
  }

  /** It changes if a shard was lost and regained, and so perhaps emptied and filled, meanwhile. */
  private long sumOfTerms(long shards) {
    WriteHook hook = lanes.writes.hook;
    long sum = 0;
    for (long left = shards; hook != null && left != 0; left &= left - 1) {
      sum += hook.term(KeyHash.firstHash(Long.numberOfTrailingZeros(left)));
    }
    return sum;
  }

  private long served(long shards) {
    WriteHook hook = lanes.writes.hook;
    long served = shards;
    for (long left = shards; hook != null && left != 0; left &= left - 1) {
      int shard = Long.numberOfTrailingZeros(left);
      served &= hook.serves(KeyHash.firstHash(shard)) ? -1 : ~(1L << shard);
    }
    return served;
  }

  /** With no terms, it publishes. */
  private int run(Task task, ByteBuffer target, @Nullable QosTerms terms) {
    Operation operation = task.operation;
    target.clear();
    if (task.advance > 0) {
      return Outcome.DONE;
    }
    if (verbs.failed()) {
      lanes.renew();
      return Outcome.BUSY;
    }
    if (operation != Operation.GET && atomics.onDevice()) {
      String lack = atomics.lack();
      if (!lack.isEmpty() && (operation == null || !operation.onlyReads())) {
        task.refusal = new NodeException(lack);
        return Task.REFUSED;
      } else if (!bulk) {
        return NEEDS_DEVICE;
      }
    }
    try {
      if (operation == null && terms != null) {
        return runVerbs(task, target, terms);
      }
      return operation == Operation.GET ? get(task, target) : change(task, terms);
    } catch (FabricException | IndexOutOfBoundsException | InternalError e) {
      if (verbs.failed()) {
        lanes.renew();
      } else if (operation == null) {
        task.refusal = new NodeException(Refusal.DENIED, String.valueOf(e.getMessage()));
        return Task.REFUSED;
      }
      if (operation != null && operation.onlyReads()) {
        return verbs.failed() ? Outcome.BUSY : Outcome.DAMAGED;
      }
      // A refusal says that nothing changed. Here that is not known.
      throw new IllegalStateException("a write failed midway: " + e.getMessage(), e);
    }
  }

  private int get(Task task, ByteBuffer target) {
    target.limit(Math.min(task.room, target.capacity()));
    int length = editor.reader.get(task.hash, task.key, task.keyLength, target);
    if (length == Outcome.NO_ROOM_IN_BUFFER) {
      task.result = editor.reader.valueLength();
    } else if (length == Outcome.ABSENT && editor.reader.metExpired()) {
      if (!bulk && atomics.onDevice()) {
        return NEEDS_DEVICE;
      }
      boolean gone = editor.removeExpired(task.hash, task.key, task.keyLength);
      order.afterRemoval(task.hash, task.key, task.keyLength);
      return gone ? length : Outcome.BUSY;
    }
    task.surcharge = Cost.ofRead(length) - Cost.TOKEN;
    return length;
  }

  /** Every operation that can put a key in the index or take it out, as the order must see it. */
  private int change(Task task, @Nullable QosTerms terms) {
    Operation operation = Objects.requireNonNull(task.operation);
    boolean mayInsert = operation.mayInsert() && task.expectedLength < 0;
    int ticket = mayInsert ? order.beforeInsert(task.hash, task.key, task.keyLength) : 0;
    if (ticket == KeyOrder.NEEDS_PAGES) {
      return Outcome.NEEDS_SLOTS;
    }
    try {
      return terms == null
          ? store(task, Objects.requireNonNull(task.decided))
          : edit(operation, task, terms);
    } finally {
      if (mayInsert) {
        order.afterInsert(ticket, task.hash, task.key, task.keyLength);
      } else {
        order.afterRemoval(task.hash, task.key, task.keyLength);
      }
    }
  }

  private int edit(Operation operation, Task task, QosTerms terms) {
    if (!supply.keepsUp()) {
      return Outcome.BUSY;
    }
    int from = task.expectedOffset;
    int outcome =
        editor.run(
            operation,
            task.hash,
            task.key,
            task.keyLength,
            task.expectedLength < 0
                ? null
                : Arrays.copyOfRange(task.data, from, from + task.expectedLength),
            task.data,
            task.valueOffset,
            task.valueLength,
            task.ttlMs,
            task.addend);
    task.result = editor.number();
    noteLack(task, outcome);
    task.surcharge = terms.costOfWrite(editor.copiedBytes()) - terms.costOfWrite(0);
    return outcome;
  }

  private int store(Task task, Effect effect) {
    byte[] key = task.key;
    int outcome =
        effect.value() == null
            ? editor.run(Operation.DELETE, task.hash, key, key.length, null, task.data, 0, 0, 0, 0)
            : editor.putUntil(
                task.hash, key, key.length, task.data, 0, task.valueLength, effect.expiryMs());
    noteLack(task, outcome);
    return outcome;
  }

  private void noteLack(Task task, int outcome) {
    task.neededClass = editor.neededClass();
    if (outcome == Outcome.NEEDS_BLOCKS
        && editor.needsNoRoom(task.hash, task.key, task.keyLength)) {
      supply.allowSpare(task.neededClass);
    }
  }

  private int runVerbs(Task task, ByteBuffer target, QosTerms terms) {
    ByteBuffer chain = ByteBuffer.wrap(task.data).order(ByteOrder.LITTLE_ENDIAN);
    int end = task.valueOffset + task.valueLength;
    VerbChain.Cost cost = VerbChain.inspect(chain, task.valueOffset, end, verbs);
    task.result = cost.replyBytes();
    if (cost.replyBytes() > target.capacity()) {
      return Outcome.NO_ROOM_IN_BUFFER;
    }
    long price = cost.readPages() * Cost.TOKEN + cost.writePages() * terms.costOfWrite(0);
    task.surcharge = Math.max(0, price - Cost.TOKEN);
    VerbChain.execute(chain, task.valueOffset, end, verbs, target);
    return cost.replyBytes();
  }
}
