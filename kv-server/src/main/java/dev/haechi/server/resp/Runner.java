package dev.haechi.server.resp;

import dev.haechi.protocol.Operation;
import dev.haechi.protocol.qos.Cost;
import dev.haechi.server.agent.Alarm;
import dev.haechi.server.agent.Scheduler;
import dev.haechi.server.execute.Task;
import dev.haechi.server.resp.frame.Arguments;
import dev.haechi.server.resp.frame.RedisError;
import dev.haechi.server.resp.frame.Replies;
import java.nio.ByteBuffer;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.function.ObjIntConsumer;
import org.jspecify.annotations.Nullable;

/**
 * Takes one command at a time, or one transaction, through its stages: tokens, then locks, then its
 * steps. A step either names what comes next (an operation, a payment, a future, another step), or
 * is the command's last. Nothing blocks.
 */
final class Runner {
  static final byte[] NO_BYTES = {};

  /** How long a command waits for memory, or goes on trying. */
  static final long PATIENCE_NS = TimeUnit.SECONDS.toNanos(5);

  private static final long RETRY_NS = 500_000;
  private static final int STEPS_AT_ONCE = 24;
  private static final long UNITS_AT_ONCE = 16 * Cost.TOKEN;

  final RedisProtocol node;
  final Scheduler scheduler;
  final Arguments arguments;
  final Replies replies;
  final Login client;
  final KeyAccess access;
  Command command = Command.PING;

  /** How many operations of the last {@link #askEach} found their key. */
  int foundCount;

  private final RedisPeer peer;
  private final PeerBuffers buffers;
  private final KeyLocks.Holder locks;
  private final Alarm pause = new Alarm(this::resume);
  private @Nullable Transaction transaction;
  private int queuedIndex;
  private boolean busy;
  private boolean eager;
  private boolean closed;

  /** Whether something else must happen before {@link #following} can run. */
  private boolean waiting;

  private @Nullable Step following;
  private Step onAnswer = r -> {};
  private int taskIndex;
  private int replyMark;
  private long triedSinceNs;
  private boolean changedSome;
  private long owed;
  private long endedCommands;
  private @Nullable ByteBuffer work;

  /** A part of a command. It may throw a {@link RedisError}, which becomes the reply. */
  interface Step {
    void run(Runner runner);
  }

  Runner(RedisPeer peer, SharedSession session, Scheduler scheduler) {
    this.peer = peer;
    this.node = peer.node;
    this.scheduler = scheduler;
    this.arguments = peer.arguments;
    this.replies = peer.replies;
    this.client = peer.login;
    this.buffers = peer.buffers;
    this.locks = session.locks.new Holder(scheduler, this::resume);
    this.access = new KeyAccess(this, session, buffers);
  }

  boolean isBusy() {
    return busy;
  }

  /**
   * Takes on the command that the arguments hold.
   *
   * @param straightBack whether its client came straight from the one before
   */
  void start(Command asked, boolean straightBack) {
    command = asked;
    begin(access.survey(command, arguments, locks), straightBack);
  }

  void start(Transaction commands, boolean straightBack) {
    long units = 0;
    for (Transaction.Queued queued : commands.commands) {
      command = queued.command();
      queued.showTo(arguments);
      units += access.survey(command, arguments, locks);
    }
    transaction = commands;
    queuedIndex = 0;
    locks.exclude();
    replies.array(commands.commands.size());
    begin(units, straightBack);
  }

  /** Goes on for a little. Returns the cost in tokens, or 0 if it must wait to be woken. */
  int step() {
    access.spent = 0;
    int steps = 0;
    for (; busy && steps < STEPS_AT_ONCE && access.spent < UNITS_AT_ONCE; steps++) {
      Step step = following;
      if (step != null && !waiting) {
        following = null;
        run(step);
      } else if (!access.executor.step()) {
        break;
      }
    }
    return steps == 0 ? 0 : (int) Math.max(1, access.spent / Cost.TOKEN);
  }

  /** Drops the command that runs, if any. {@code then} runs once no thread uses its buffers. */
  void close(Runnable then) {
    closed = true;
    busy = false;
    locks.release();
    access.close(then);
  }

  // What a step may do.

  /** Runs an operation on the command's key. The task may be filled further. */
  Task ask(Operation operation, Step then) {
    describe(access.task, operation, 1, 0);
    return submit(0, then);
  }

  /** The same with a word as the value, unless that is 0. */
  Task write(Operation operation, int valueWord, Step then) {
    describe(access.task, operation, 1, valueWord);
    return submit(0, then);
  }

  void edit(int valueWord, long edit, long timeMs, Step then) {
    Task task = write(Operation.EDIT, valueWord, then);
    task.addend = edit;
    task.ttlMs = timeMs;
  }

  /** Runs an operation on each of the command's keys, of which there is one at least. */
  void askEach(Operation operation, Step each, Step then) {
    Command.Keys keys = Objects.requireNonNull(command.keys);
    boolean puts = operation == Operation.PUT;
    askEach(
        keys.count(arguments),
        (task, i) -> describe(task, operation, keys.word(i), puts ? keys.word(i) + 1 : 0),
        each,
        then);
  }

  void askEach(int count, ObjIntConsumer<Task> tasks, Step each, Step then) {
    foundCount = 0;
    Step onEach =
        new Step() {
          @Override
          public void run(Runner r) {
            foundCount += access.found ? 1 : 0;
            changedSome |=
                access.found && !Objects.requireNonNull(access.task.operation).onlyReads();
            each.run(r);
            if (taskIndex + 1 < count) {
              askNext(taskIndex + 1, count, tasks, this);
            } else {
              then.run(r);
            }
          }
        };
    askNext(0, count, tasks, onEach);
  }

  /** Gets tokens for what follows. With keys locked, nobody waits: they are owed instead. */
  void pay(long units, Step then) {
    following = then;
    owed = units;
    if (units > 0 && !locks.isHeld()) {
      waiting = !access.pay(units, eager);
    }
  }

  void next(Step step) {
    following = step;
  }

  <T> void await(CompletableFuture<T> future, Consumer<T> then) {
    waiting = true;
    scheduler.after(
        future,
        result -> resume(r -> then.accept(result)),
        failure ->
            resume(
                r -> {
                  throw RedisError.of(failure);
                }));
  }

  /** Runs a step in a moment, unless the command has not {@link #advanced} for too long. */
  void retry(Step step, RedisError otherwise) {
    long nowNs = System.nanoTime();
    boolean first = triedSinceNs == 0;
    triedSinceNs = first ? nowNs : triedSinceNs;
    if (nowNs - triedSinceNs > PATIENCE_NS) {
      throw otherwise;
    }
    following = step;
    if (!first) {
      waiting = true;
      scheduler.set(pause, RETRY_NS);
    }
  }

  void advanced() {
    triedSinceNs = 0;
  }

  /** An empty buffer until the command ends or asks for another; null if there is none now. */
  @Nullable ByteBuffer workBuffer(int bytes) {
    dropWork();
    work = buffers.take(bytes);
    return work;
  }

  // What its access tells it.

  void onAnswer() {
    waiting = false;
    run(onAnswer);
  }

  void onFailure(RedisError error) {
    onAnswer =
        r -> {
          throw error;
        };
    onAnswer();
  }

  void onPaid(boolean paid) {
    // A throttled connection waits for as long as it takes.
    Step then = Objects.requireNonNull(following);
    following = paid ? then : r -> pay(owed, then);
    waiting = false;
  }

  void wake() {
    peer.wake();
  }

  void onSessionEnd() {
    peer.onSessionEnd();
  }

  private void begin(long units, boolean straightBack) {
    busy = true;
    eager = straightBack;
    access.credit = 0;
    pay(units, Runner::lock);
  }

  private void lock() {
    if (locks.acquire()) {
      runNextCommand();
    } else {
      waiting = true;
      following = Runner::runNextCommand;
    }
  }

  private void runNextCommand() {
    if (transaction != null) {
      if (transaction.commands.isEmpty()) {
        return;
      }
      Transaction.Queued queued = transaction.commands.get(queuedIndex++);
      command = queued.command();
      queued.showTo(arguments);
    }
    replyMark = replies.mark();
    triedSinceNs = 0;
    changedSome = false;
    command.checkKeys(arguments);
    Objects.requireNonNull(command.step).run(this);
  }

  /** Steps nest: one that starts an operation may be left only after the command's last. */
  private void run(Step step) {
    long before = endedCommands;
    try {
      step.run(this);
    } catch (RedisError error) {
      following = null;
      waiting = false;
      replies.undo(replyMark);
      replies.error(
          changedSome
              ? new RedisError(
                  error.getMessage() + " The command is half done: it changed some of its keys.")
              : error);
    }
    if (following == null && !waiting && endedCommands == before && !closed) {
      endCommand();
    }
  }

  private void endCommand() {
    endedCommands++;
    dropWork();
    access.rest();
    if (transaction != null && queuedIndex < transaction.commands.size()) {
      following = Runner::runNextCommand;
      return;
    }
    if (transaction != null) {
      transaction.discard();
      transaction = null;
    }
    locks.release();
    replies.end();
    busy = false;
  }

  private void askNext(int index, int count, ObjIntConsumer<Task> tasks, Step then) {
    advanced();
    access.lookAhead(index, count, tasks);
    tasks.accept(access.task, index);
    submit(index, then);
  }

  private Task submit(int index, Step then) {
    taskIndex = index;
    onAnswer = then;
    following = Runner::startTask;
    return access.task;
  }

  private void startTask() {
    waiting = true;
    access.start(taskIndex);
  }

  private void describe(Task task, Operation operation, int keyWord, int valueWord) {
    byte[] bytes = arguments.array();
    KeyAccess.describe(task, operation, bytes, arguments.start(keyWord), arguments.length(keyWord));
    if (valueWord > 0) {
      task.valueOffset = arguments.start(valueWord);
      task.valueLength = arguments.length(valueWord);
    }
  }

  private void resume(Step step) {
    following = step;
    resume();
  }

  private void resume() {
    waiting = false;
    if (!closed) {
      wake();
    }
  }

  private void dropWork() {
    if (work != null) {
      buffers.give(work);
      work = null;
    }
  }
}
