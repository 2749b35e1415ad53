package dev.haechi.acceptance.operations;

import dev.haechi.acceptance.harness.Await;
import dev.haechi.client.HaechiClient;
import dev.haechi.client.HaechiException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;

/** A thread that reads as fast as its tenant may, and counts. It carries on across restarts. */
final class SteadyReader implements AutoCloseable {
  private final AtomicLong reads = new AtomicLong();
  private final HaechiClient kv;
  private final CompletableFuture<Void> finished;
  private volatile boolean closed;

  SteadyReader(String url) {
    kv = HaechiClient.connect(url);
    finished = CompletableFuture.runAsync(this::read, task -> new Thread(task).start());
  }

  long reads() {
    return reads.get();
  }

  @Override
  public void close() {
    closed = true;
    kv.close();
    finished.orTimeout(Await.DEADLINE.toSeconds(), TimeUnit.SECONDS).join();
  }

  private void read() {
    while (!closed) {
      try {
        kv.get("key");
        reads.incrementAndGet();
      } catch (HaechiException whileTheNodeIsDown) {
        LockSupport.parkNanos(TimeUnit.MILLISECONDS.toNanos(10));
      }
    }
  }
}
