package dev.haechi.server.net;

/** Something that the event loop runs at a time. It is set for one time at most. */
final class Alarm {
  final Runnable action;
  long dueNs;
  boolean set;

  Alarm(Runnable action) {
    this.action = action;
  }
}
