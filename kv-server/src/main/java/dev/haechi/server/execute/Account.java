package dev.haechi.server.execute;

import dev.haechi.fabric.SharedMemoryVerbs;
import dev.haechi.protocol.Operation;
import dev.haechi.protocol.QosMode;
import dev.haechi.protocol.qos.Cost;
import dev.haechi.protocol.qos.QosTerms;
import dev.haechi.qos.engine.QosEngine;
import dev.haechi.qos.engine.Wallet;
import dev.haechi.server.agent.Alarm;
import dev.haechi.store.KeyScanner;
import java.util.ArrayDeque;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * The tokens of a session whose operations the node runs, so no client can alter them. Tasks that
 * lack one wait here, first come, first served, whichever connection they came by. It belongs to
 * its worker's thread, as all of the session's connections do.
 */
public final class Account {
  /** How often tasks behind the first are searched for ones whose time is up. */
  private static final long SEARCH_NS = 10_000_000;

  final Worker worker;
  final Lanes lanes;
  final Set<Executor> executors = new HashSet<>();

  private final QosTerms terms;
  private final QosEngine engine;
  private final Wallet wallet;
  private final ArrayDeque<Task> unpaid = new ArrayDeque<>();
  private final Alarm poll = new Alarm(this::poll);
  private final Alarm retry = new Alarm(this::payWaiting);
  private long retryNs;
  private long searchedNs = System.nanoTime();
  private boolean closed;

  Account(Worker worker, Lanes lanes, QosTerms terms, Runnable doorbell) {
    this.worker = worker;
    this.lanes = lanes;
    this.terms = terms;
    this.engine =
        new QosEngine(
            terms,
            worker.tokenVerbs(),
            System::nanoTime,
            doorbell,
            () -> worker.scheduler().set(poll, 0));
    this.wallet = engine.newWallet();
  }

  /** The number of the loop on which the session's connections must be. */
  public int loop() {
    return worker.number();
  }

  /** Whether the node orders this session's work by its tenant's terms. */
  public boolean isScheduled() {
    return terms.mode() == QosMode.ADAPTIVE;
  }

  /** From any thread: ends the session's connections, and writes its last report. */
  public CompletableFuture<Boolean> close() {
    return worker
        .scheduler()
        .submit(
            () -> {
              closed = true;
              worker.accounts().decrementAndGet();
              List.copyOf(executors).forEach(Executor::dismiss);
              unpaid.clear();
              engine.close();
              return true;
            });
  }

  /** What an operation costs before it runs, in units. */
  public long priceOf(@Nullable Operation operation, int valueLength) {
    boolean writes = operation != null && !operation.onlyReads();
    return writes ? terms.costOfWrite(valueLength) : Cost.TOKEN;
  }

  /** The hash of a key in the session's keyspace. */
  public long hash(byte[] key, int keyLength) {
    return lanes.view.geometry().hash(key, keyLength);
  }

  /** What takes its keyspace's writes to other copies, if it has any. */
  public @Nullable WriteHook hook() {
    return lanes.writes.hook;
  }

  /** A means for one thread to list the keyspace's keys. Its user pays for that. */
  public KeyScanner newScanner() {
    return new KeyScanner(new SharedMemoryVerbs(lanes.keyspace.regions()), lanes.view);
  }

  /** What one of the session's calls took, with its wait for tokens. */
  public void noteLatency(long ns) {
    engine.noteLatency(ns);
  }

  boolean isClosed() {
    return closed;
  }

  /** Pays for a new task, if there is a token and nobody waits for one. */
  boolean tryPay(Task task) {
    if (task.prepaid) {
      return true;
    }
    engine.noteRequest(task.eager);
    task.price = task.advance > 0 ? task.advance : priceOf(task.operation, task.valueLength);
    if (unpaid.isEmpty()) {
      retryNs = wallet.take(task.price, 0);
    }
    task.result = retryNs;
    return retryNs == 0;
  }

  /** Queues a task that {@link #tryPay} refused. It changes its state when its wait is over. */
  void await(Task task) {
    task.state = Task.State.UNPAID;
    unpaid.add(task);
    worker.scheduler().set(retry, Math.min(task.waitNs, Math.min(retryNs, engine.recheckNs())));
  }

  QosTerms terms() {
    return terms;
  }

  /** Pays without waiting. Later tasks wait out the debt. */
  public void charge(long cost) {
    wallet.charge(cost);
  }

  /** No operation of the session is running. */
  void rest() {
    wallet.done();
  }

  private void payWaiting() {
    long nowNs = System.nanoTime();
    while (!unpaid.isEmpty() && (pay(unpaid.element(), nowNs) || giveUp(unpaid.element(), nowNs))) {
      unpaid.remove();
    }
    wallet.done();
    if (nowNs - searchedNs >= SEARCH_NS) {
      searchedNs = nowNs;
      unpaid.removeIf(task -> giveUp(task, nowNs));
    }
    if (!unpaid.isEmpty()) {
      long leftNs = unpaid.element().deadline.dueNs - nowNs;
      worker.scheduler().set(retry, Math.min(leftNs, Math.min(retryNs, SEARCH_NS)));
    }
  }

  private boolean pay(Task task, long nowNs) {
    if (task.state != Task.State.UNPAID || (retryNs = wallet.take(task.price, 0)) != 0) {
      return false;
    }
    if (task.deadline.ofBatch) {
      task.deadline.dueNs = nowNs + task.waitNs;
    }
    task.tokenWaitNs = nowNs - task.queuedNs;
    task.become(Task.State.READY);
    return true;
  }

  /** Whether a task waits no longer, because its time is up or its connection gone. */
  private boolean giveUp(Task task, long nowNs) {
    if (task.state == Task.State.UNPAID && nowNs - task.deadline.dueNs >= 0) {
      task.tokenWaitNs = nowNs - task.queuedNs;
      task.result = retryNs;
      task.decide(Task.THROTTLED);
    }
    return task.state != Task.State.UNPAID;
  }

  private void poll() {
    long waitNs = closed ? QosEngine.IDLE : engine.poll();
    if (waitNs != QosEngine.IDLE) {
      worker.scheduler().set(poll, waitNs);
    }
  }
}
