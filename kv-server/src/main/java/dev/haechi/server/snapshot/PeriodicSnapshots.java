package dev.haechi.server.snapshot;

import dev.haechi.config.Names;
import dev.haechi.server.NodeException;
import dev.haechi.server.status.SnapshotReport;
import java.io.IOException;
import java.lang.System.Logger.Level;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Replaces a {@link SnapshotFile} at intervals, and once more when it is closed. */
public final class PeriodicSnapshots implements AutoCloseable {
  private static final System.Logger LOG = System.getLogger(PeriodicSnapshots.class.getName());

  private final SnapshotFile file;
  private final Duration interval;
  private final CountDownLatch stopping = new CountDownLatch(1);
  private volatile SnapshotReport report;
  private @Nullable Runnable take;

  /** Refuses a file that is not the node's own. */
  public PeriodicSnapshots(SnapshotFile file, Duration interval) {
    this.file = file;
    this.interval = interval;
    report = report(file.requireOwn().orElse(null), 0, null);
  }

  public synchronized void start(Supplier<SnapshotHead> head, SnapshotSource source) {
    take = () -> take(head, source);
    Thread thread = new Thread(this::repeat, "haechi-snapshot");
    thread.setDaemon(true);
    thread.start();
  }

  public SnapshotReport report() {
    return report;
  }

  public long bytesWritten() {
    return file.bytesWritten();
  }

  /** Waits for a snapshot that is under way, then takes the last one. */
  @Override
  public void close() {
    stopping.countDown();
    synchronized (this) {
      if (take != null) {
        take.run();
        take = null;
      }
    }
  }

  private void repeat() {
    try {
      while (!stopping.await(interval.toMillis(), TimeUnit.MILLISECONDS)) {
        synchronized (this) {
          if (take != null) {
            take.run();
          }
        }
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  private void take(Supplier<SnapshotHead> heads, SnapshotSource source) {
    SnapshotReport last = report;
    Long takenAtMs = last.takenAtMs();
    String error;
    try {
      SnapshotHead head = heads.get();
      Map<String, String> unread = file.replace(head, source);
      takenAtMs = head.takenAtMs();
      error =
          unread.entrySet().stream()
              .findFirst()
              .map(
                  first ->
                      "it has no new copy of keyspace %s, only of the others: %s"
                          .formatted(Names.quote(first.getKey()), first.getValue()))
              .orElse(null);
    } catch (IOException | RuntimeException | OutOfMemoryError e) {
      error = NodeException.of(e).getMessage();
    }
    if (error != null && !error.equals(last.error())) {
      LOG.log(Level.WARNING, "the snapshot to {0} failed: {1}", file.path(), error);
    }
    report = report(takenAtMs, last.failures() + (error == null ? 0 : 1), error);
  }

  private SnapshotReport report(@Nullable Long takenAtMs, long failures, @Nullable String error) {
    return new SnapshotReport(
        file.path().toString(), interval.toMillis() / 1e3, takenAtMs, failures, error);
  }
}
