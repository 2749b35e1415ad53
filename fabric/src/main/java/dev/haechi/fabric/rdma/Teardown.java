package dev.haechi.fabric.rdma;

import java.lang.System.Logger.Level;
import java.util.ArrayDeque;
import java.util.Deque;

/** Frees native objects once each, in the reverse of the order in which they were made. */
final class Teardown implements AutoCloseable {
  private final Deque<AutoCloseable> steps = new ArrayDeque<>();

  void add(AutoCloseable step) {
    steps.push(step);
  }

  /** Frees one object. A device that was removed fails here, and the rest must still be freed. */
  static void free(AutoCloseable step) {
    try {
      step.close();
    } catch (Exception e) {
      System.getLogger(Teardown.class.getName()).log(Level.DEBUG, "cannot free an RDMA object", e);
    }
  }

  @Override
  public void close() {
    while (!steps.isEmpty()) {
      free(steps.pop());
    }
  }
}
