package dev.haechi.server.resp;

import dev.haechi.protocol.Limits;
import dev.haechi.protocol.Operation;
import dev.haechi.protocol.qos.Cost;
import dev.haechi.server.NodeException;
import dev.haechi.server.execute.Account;
import dev.haechi.server.execute.Executor;
import dev.haechi.server.execute.Requester;
import dev.haechi.server.execute.Task;
import dev.haechi.server.execute.Workers;
import dev.haechi.server.execute.WriteHook;
import dev.haechi.server.resp.frame.Arguments;
import dev.haechi.server.resp.frame.RedisError;
import dev.haechi.store.Outcome;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.ObjIntConsumer;
import org.jspecify.annotations.Nullable;

/**
 * Runs a connection's operations, one at a time: on this node's executor from tokens paid ahead, or
 * on the node that has the key. Each ends in one call of its runner.
 */
@SuppressWarnings("ByteBufferBackingArray") // The pool allocates its buffers whole.
final class KeyAccess implements Requester {
  private static final long TOKEN_WAIT_NS = TimeUnit.HOURS.toNanos(1);
  private static final int MAX_AHEAD = 32;
  private static final int LEAST_ROOM_BYTES = 256;
  private static final int MOST_ROOM_BYTES = 16 << 10;
  private static final ByteBuffer NO_VALUE = ByteBuffer.allocate(0);

  final SharedSession session;
  final Account account;
  final OtherNodes.@Nullable Client others;
  final Executor executor;

  /** The next operation. */
  final Task task = newTask();

  // The last operation's answer. The value lasts only while the runner is being told.
  boolean found;
  long number;
  ByteBuffer value = NO_VALUE;

  /** What has been paid and not spent, and what has been spent, in units. */
  long credit;

  long spent;

  private final Runner runner;
  private final PeerBuffers buffers;
  private final @Nullable OtherNodes cluster;
  private Task payment = new Task();
  private final ArrayDeque<Forwarded> ahead = new ArrayDeque<>(0);
  private @Nullable Task spare;
  private int lookedAhead;
  private boolean ownsValue;
  private int roomBytes = LEAST_ROOM_BYTES;
  private CompletableFuture<?> writingBuffer = CompletableFuture.completedFuture(true);

  private record Forwarded(
      int index, CompletableFuture<OtherNodes.Answer> answer, ByteBuffer target) {}

  KeyAccess(Runner runner, SharedSession session, PeerBuffers buffers) {
    this.runner = runner;
    this.session = session;
    this.buffers = buffers;
    this.account = session.account.join();
    this.others = session.others;
    this.cluster = others == null ? null : runner.node.cluster;
    this.executor = new Executor(account, this, buffers);
  }

  /** Makes a task an operation on a key, with no value. */
  static void describe(Task task, Operation operation, byte[] bytes, int keyStart, int keyLength) {
    System.arraycopy(bytes, keyStart, task.key, 0, keyLength);
    task.keyLength = keyLength;
    task.operation = operation;
    task.data = bytes;
    task.expectedLength = -1;
    task.valueOffset = 0;
    task.valueLength = 0;
    task.ttlMs = 0;
    task.addend = 0;
  }

  /** Between operations only, since it borrows the task's key. */
  long hash(byte[] bytes, int start, int length) {
    System.arraycopy(bytes, start, task.key, 0, length);
    return account.hash(task.key, length);
  }

  boolean isHere(long hash) {
    WriteHook copies = account.hook();
    return cluster == null || (copies == null ? cluster.isHere(hash) : copies.serves(hash));
  }

  /** What this node asks for an operation. Another node's key is paid for there. */
  long priceOf(boolean writes, long hash, int valueLength) {
    return isHere(hash) ? account.priceOf(writes ? Operation.PUT : Operation.GET, valueLength) : 0;
  }

  /** Notes the stripes of a command's keys, and returns its price. */
  long survey(Command command, Arguments arguments, KeyLocks.Holder locks) {
    Command.Keys keys = command.keys;
    long units = 0;
    for (int i = 0; keys != null && i < keys.count(arguments); i++) {
      int word = keys.word(i);
      if (Command.isKey(arguments, word)) {
        long hash = hash(arguments.array(), arguments.start(word), arguments.length(word));
        int valueLength = keys.toValue() == 0 ? 0 : arguments.length(word + keys.toValue());
        units += priceOf(keys.writes(), hash, valueLength);
        locks.add(hash);
      }
    }
    return units;
  }

  /** Waits for tokens. Returns whether they were there at once; if not, the runner is told. */
  boolean pay(long units, boolean eager) {
    credit += units;
    payment.advance = units;
    payment.eager = eager;
    payment.lasts = true;
    payment.waitNs = TOKEN_WAIT_NS;
    boolean paid = executor.payAhead(payment);
    payment = paid ? payment : new Task();
    return paid;
  }

  /** Spends what was paid ahead. More than that is a debt, which later commands wait out. */
  void spend(long units) {
    spent += units;
    credit -= units;
    if (credit < 0) {
      account.charge(-credit);
      credit = 0;
    }
  }

  /** Starts the {@link #task}, which is the one of that index if there are several. */
  void start(int index) {
    // It is no use to wait for buffers that this command's own reply holds.
    long room =
        Math.min(runner.node.buffers.mostBeside(buffers.heldBytes()), Limits.MAX_VALUE_BYTES);
    task.room = (int) Math.max(room, Workers.SHORT_BYTES);
    if (!ahead.isEmpty() && ahead.element().index == index) {
      receive(ahead.remove());
    } else if (isHere(task)) {
      spend(account.priceOf(task.operation, task.valueLength));
      executor.submit(task);
    } else {
      receive(forward(task, index));
    }
  }

  /** Sends on the next of several operations that are for other nodes, so that they overlap. */
  void lookAhead(int index, int count, ObjIntConsumer<Task> tasks) {
    if (others != null && ahead.size() <= MAX_AHEAD / 2) {
      Task next = spare == null ? newTask() : spare;
      spare = next;
      lookedAhead = index == 0 ? 0 : lookedAhead;
      for (; lookedAhead < Math.min(count, index + MAX_AHEAD); lookedAhead++) {
        tasks.accept(next, lookedAhead);
        if (!isHere(next)) {
          ahead.add(forward(next, lookedAhead));
        }
      }
      next.data = Runner.NO_BYTES;
    }
  }

  /** Replies with a part of the value. */
  void tellValue(int from, int length) {
    if (ownsValue && length > Workers.SHORT_BYTES) {
      ownsValue = false;
      runner.replies.bulkOwning(value, from, length);
    } else {
      runner.replies.bulk(value.array(), from, length);
    }
  }

  /** After a command. */
  void rest() {
    task.data = Runner.NO_BYTES;
    if (others != null) {
      ahead.clear();
    }
  }

  /** Drops what waits. {@code then} runs on the loop, once no thread uses a buffer any more. */
  void close(Runnable then) {
    executor.close();
    task.afterwards(
        () -> runner.scheduler.after(writingBuffer, over -> then.run(), e -> then.run()));
  }

  @Override
  public Task keep(Task lasting) {
    return lasting;
  }

  @Override
  public void answer(Task answered, int outcome, ByteBuffer read) {
    if (answered.advance > 0) {
      runner.onPaid(outcome == Outcome.DONE);
    } else if (outcome == Outcome.MOVED && others != null) {
      receive(forward(task, -1));
    } else if (outcome == Outcome.MOVED) {
      runner.onFailure(new RedisError("TRYAGAIN this node does not serve the key at the moment"));
    } else if (outcome == Outcome.NO_ROOM_IN_BUFFER) {
      runner.onFailure(RedisError.longReply());
    } else if (outcome == Task.REFUSED) {
      runner.onFailure(RedisError.of(Objects.requireNonNull(task.refusal)));
    } else {
      tell(outcome == Outcome.DONE, task.result, read, false);
    }
  }

  @Override
  public void answerAtLength(Task answered, ByteBuffer read) {
    executor.handOver();
    tell(true, read.remaining(), read, true);
  }

  @Override
  public void answerUnknown(Task answered) {
    runner.onFailure(
        RedisError.of(
            new NodeException(
                "the write was cut short by a failover, and may have taken effect.")));
    runner.wake();
  }

  @Override
  public void wake() {
    runner.wake();
  }

  @Override
  public void disconnect() {
    runner.onSessionEnd();
  }

  private static Task newTask() {
    Task task = new Task();
    task.key = new byte[Limits.MAX_KEY_BYTES];
    task.lasts = true;
    task.prepaid = true;
    task.waitNs = Runner.PATIENCE_NS;
    return task;
  }

  private boolean isHere(Task next) {
    return cluster == null || isHere(account.hash(next.key, next.keyLength));
  }

  private Forwarded forward(Task next, int index) {
    ByteBuffer target = ByteBuffer.allocate(next.operation == Operation.GET ? roomBytes : 0);
    return new Forwarded(index, Objects.requireNonNull(others).run(next, target), target);
  }

  private void receive(Forwarded forwarded) {
    ByteBuffer target = forwarded.target;
    spent += Cost.TOKEN;
    runner.await(
        forwarded.answer,
        answer -> {
          int length =
              answer.found() && task.operation == Operation.GET ? (int) answer.number() : 0;
          if (length > 0) {
            roomBytes = Math.max(LEAST_ROOM_BYTES, Math.min(2 * length, MOST_ROOM_BYTES));
          }
          if (length > target.capacity()) {
            buffers.give(target);
            fetchLong(length);
          } else {
            tell(answer.found(), answer.number(), target.position(0).limit(length), true);
          }
        });
  }

  /** Asks again for a value that needs a buffer from the tenant's budget. */
  private void fetchLong(int length) {
    if (length > task.room) {
      throw RedisError.longReply();
    }
    ByteBuffer target = buffers.take(length);
    if (target == null) {
      runner.retry(again -> fetchLong(length), RedisError.noBuffer());
    } else {
      Forwarded again = new Forwarded(-1, Objects.requireNonNull(others).run(task, target), target);
      writingBuffer = again.answer;
      runner.scheduler.after(again.answer, answer -> {}, failure -> buffers.give(target));
      receive(again);
    }
  }

  private void tell(boolean wasFound, long result, ByteBuffer read, boolean owned) {
    found = wasFound;
    number = result;
    value = read;
    ownsValue = owned;
    if (read.remaining() > Cost.BYTES_PER_TOKEN) {
      spent += Cost.ofRead(read.remaining()) - Cost.TOKEN;
    }
    runner.onAnswer();
    if (ownsValue) {
      buffers.give(read);
    }
    value = NO_VALUE;
  }
}
