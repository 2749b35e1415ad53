package dev.haechi.qos.sim;

import java.util.ArrayDeque;
import java.util.function.LongSupplier;

/** Delivers messages in order, each after the same delay. */
final class Network {
  private record Message(long dueNs, Runnable delivery) {}

  private final ArrayDeque<Message> inFlight = new ArrayDeque<>();
  private final LongSupplier clock;
  private final long delayNs;

  Network(LongSupplier clock, long delayNs) {
    this.clock = clock;
    this.delayNs = delayNs;
  }

  void send(Runnable delivery) {
    inFlight.addLast(new Message(clock.getAsLong() + delayNs, delivery));
  }

  void deliverDue() {
    while (!inFlight.isEmpty() && inFlight.getFirst().dueNs() <= clock.getAsLong()) {
      inFlight.removeFirst().delivery().run();
    }
  }
}
