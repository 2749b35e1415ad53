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
 * client that was let in to write has let go. For the store agent's thread, unless a method says
 * otherwise.
 */
public final class WriteFence {
  private static final int MOST_NAMED = 5;

  private final Map<Integer, Runnable> connected = new HashMap<>();
  private final Map<Integer, Writer> writers = new TreeMap<>();
  private boolean required;
  private volatile boolean inForce;

  private record Writer(String name, @Nullable LeaseFile lease) {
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

  /** For any thread: whether it is required, and no client can write any more. */
  public boolean inForce() {
    return inForce;
  }

  /** Whom it waits for, in words; null if for nobody. */
  public @Nullable String pending() {
    if (inForce || !required) {
      return null;
    }
    return writers.values().stream()
            .limit(MOST_NAMED)
            .map(Writer::describe)
            .collect(Collectors.joining(", "))
        + (writers.size() > MOST_NAMED ? " and " + (writers.size() - MOST_NAMED) + " more" : "");
  }

  /** Notes the session of a holder, and how to make it let go and connect again. */
  public void connect(int holder, Runnable recall) {
    connected.put(holder, recall);
  }

  /** Notes a holder that may write, until it is closed. */
  public void addWriter(int holder, String name, @Nullable LeaseFile lease) {
    writers.put(holder, new Writer(name, lease));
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

  void require(boolean wanted) {
    if (wanted != required) {
      required = wanted;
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
    inForce = required && writers.isEmpty();
  }
}
