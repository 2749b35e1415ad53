package dev.haechi.server.execute;

import dev.haechi.protocol.Operation;
import dev.haechi.server.NodeException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * One operation of a tenant, as a protocol hands it to its {@link Executor}. A protocol may fill
 * the same task for each request: one that has to wait is {@linkplain #copyInto copied}.
 */
public final class Task {
  /** An outcome beside the store's: no token came in time. {@link #result} is the ns until one. */
  public static final int THROTTLED = -100;

  /** An outcome beside the store's: see {@link #refusal}. Nothing changed. */
  public static final int REFUSED = -101;

  /** Within this package: a hooked write may have taken effect. */
  static final int UNKNOWN = -110;

  /** The protocol's own name for it. */
  public int number;

  /** Null for a chain of single verbs, which is the value. */
  public @Nullable Operation operation;

  public byte[] key = {};
  public int keyLength;

  /** Holds the expected value and the value. */
  public byte[] data = {};

  public int expectedOffset;

  /** -1 if no value is expected. */
  public int expectedLength = -1;

  public int valueOffset;
  public int valueLength;
  public long ttlMs;
  public long addend;

  /** If positive, the task has no operation: it only pays so many units for later ones. */
  public long advance;

  /** Whether an {@link #advance} has paid its price, so that it waits for no token. */
  public boolean prepaid;

  /** The longest value that a GET wants. */
  public int room = Integer.MAX_VALUE;

  /** How long it may wait, for a token and for memory together. */
  public long waitNs;

  public boolean failsFast;

  /** Whether its caller came straight from another operation. */
  public boolean eager;

  /** Whether it is of one batch with the task before, and waits as long as that batch advances. */
  public boolean follows;

  /** Whether nothing else uses it or its arrays until it is answered, so that it needs no copy. */
  public boolean lasts;

  /**
   * With its answer: a sum, the milliseconds to live, or the length of a value that had no room.
   */
  public long result;

  /** With its answer: how long it waited for a token. */
  public long tokenWaitNs;

  public @Nullable NodeException refusal;

  long hash;
  long price;

  /** What it turned out to cost beyond its price. */
  long surcharge;

  int neededClass;
  State state = State.READY;

  /** What it will write, once a lane has decided it. */
  @Nullable Effect decided;

  /** The hook's term before that decision. */
  long term;

  long queuedNs;
  Deadline deadline = Deadline.NONE;
  Runnable onChange = () -> {};
  @Nullable Runnable onOver;

  /** The pool's buffers that hold its data, and a long reply. */
  @Nullable ByteBuffer input;

  @Nullable ByteBuffer output;

  /** Once it is {@code DECIDED}. */
  int outcome;

  enum State {
    UNPAID,
    READY,
    /** It tries again in a moment. */
    RESTING,
    /** Another thread will say when it can go on. */
    AWAY,
    /** It has its outcome, and is to be answered. */
    DECIDED,
    OVER
  }

  /** Until when a task, or the tasks of one batch, may wait. */
  static final class Deadline {
    static final Deadline NONE = new Deadline();

    long dueNs;
    boolean ofBatch;
  }

  /** A copy whose data lies in a buffer of the executor's pool, {@code shift} bytes further on. */
  @SuppressWarnings("ByteBufferBackingArray") // The pool allocates its buffers whole.
  public Task copyInto(ByteBuffer buffer, int shift) {
    Task copy = new Task();
    copy.number = number;
    copy.operation = operation;
    copy.key = Arrays.copyOf(key, keyLength);
    copy.keyLength = keyLength;
    copy.input = buffer;
    copy.data = buffer.array();
    copy.expectedOffset = expectedOffset + shift;
    copy.expectedLength = expectedLength;
    copy.valueOffset = valueOffset + shift;
    copy.valueLength = valueLength;
    copy.ttlMs = ttlMs;
    copy.addend = addend;
    copy.advance = advance;
    copy.prepaid = prepaid;
    copy.room = room;
    copy.waitNs = waitNs;
    copy.lasts = true;
    copy.result = result;
    copy.hash = hash;
    copy.price = price;
    copy.neededClass = neededClass;
    return copy;
  }

  static Task publishing(Effect effect) {
    Task task = new Task();
    byte[] value = effect.value();
    task.operation = value == null ? Operation.DELETE : Operation.PUT;
    task.hash = effect.hash();
    task.key = effect.key();
    task.keyLength = task.key.length;
    task.data = value == null ? task.data : value;
    task.valueLength = task.data.length;
    task.decided = effect;
    return task;
  }

  /** The bytes of the expected value and the value together. */
  public int dataBytes() {
    return Math.max(0, expectedLength) + valueLength;
  }

  /** Once its executor is closed: runs an action as soon as no other thread has the task. */
  public void afterwards(Runnable action) {
    if (state == State.AWAY) {
      onOver = action;
    } else {
      action.run();
    }
  }

  void become(State next) {
    state = next;
    onChange.run();
  }

  void refuse(NodeException why) {
    refusal = why;
    decide(REFUSED);
  }

  void decide(int result) {
    outcome = result;
    become(State.DECIDED);
  }
}
