package dev.haechi.server.keyspaces;

import dev.haechi.server.folder.LeaseFile;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.TreeMap;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * Sees to it that only the node writes a keyspace, where its settings ask for that. Nothing can
 * stop a client that has the memory mapped, so the fence is in force only once every shm and rdma
 * client that was let in to write has let go. With copies the same holds for a client that reads
 * without a lease. For the store agent's thread, unless a method says otherwise.
 */
public final class WriteFence {
  private static final int MOST_NAMED = 5;

  private final Map<Integer, Runnable> connected = new HashMap<>();
  private final Map<Integer, Writer> writers = new TreeMap<>();
  private boolean required;
  private boolean leased;
  private volatile boolean inForce;

  /** A client that may write or, if it {@code onlyReads}, does that without a read lease. */
  private record Writer(String name, @Nullable LeaseFile lease, boolean onlyReads) {
    OptionalLong process() {
      return lease == null ? OptionalLong.empty() : lease.process();
    }

    String describe() {
      OptionalLong process = process();
      return name + (process.isPresent() ? " (process " + process.getAsLong() + ")" : "");
    }
  }

  WriteFence() {}

  /** Whether the keyspace's settings ask for it. */
  public boolean isRequired() {
    return required;
  }

  /** Whether one-sided reads count only under a read lease. */
  public boolean wantsLeases() {
    return leased;
  }

  /** For any thread: whether it is required, and no client can write any more. */
  public boolean inForce() {
    return inForce;
  }

  /** Whom it waits for, in words; null if for nobody. */
  public @Nullable String pending() {
    if (inForce || !required) {
      return null;
    }
    List<Writer> awaited = awaited();
    return awaited.stream()
            .limit(MOST_NAMED)
            .map(Writer::describe)
            .collect(Collectors.joining(", "))
        + (awaited.size() > MOST_NAMED ? " and " + (awaited.size() - MOST_NAMED) + " more" : "");
  }

  /** Notes the session of a holder, and how to make it let go and connect again. */
  public void connect(int holder, Runnable recall) {
    connected.put(holder, recall);
  }

  /** Notes a holder that may write, or {@code onlyReads} with no read lease, until it is closed. */
  public void add(int holder, String name, @Nullable LeaseFile lease, boolean onlyReads) {
    writers.put(holder, new Writer(name, lease, onlyReads));
    update();
  }

  /** Has every shm and rdma client let go and connect again, on the terms that hold then. */
  public void recallAll() {
    connected.values().forEach(Runnable::run);
  }

  /** Whether the process with this lease may also have an older session that still writes. */
  public boolean mayAwait(LeaseFile offered) {
    List<Writer> absent =
        writers.entrySet().stream()
            .filter(writer -> !connected.containsKey(writer.getKey()))
            .map(Map.Entry::getValue)
            .toList();
    OptionalLong process = absent.isEmpty() ? OptionalLong.empty() : offered.process();
    return absent.stream().anyMatch(writer -> writer.process().equals(process));
  }

  void require(boolean writesThroughNode, boolean readsUnderLease) {
    boolean wanted = writesThroughNode || readsUnderLease;
    if (wanted != required || readsUnderLease != leased) {
      required = wanted;
      leased = readsUnderLease;
      update();
      recallAll();
    }
  }

  void disconnect(int holder) {
    connected.remove(holder);
  }

  /** A holder can no longer touch the memory. */
  void close(int holder) {
    writers.remove(holder);
    update();
  }

  private void update() {
    inForce = required && awaited().isEmpty();
  }

  private List<Writer> awaited() {
    return writers.values().stream().filter(writer -> leased || !writer.onlyReads).toList();
  }
}
