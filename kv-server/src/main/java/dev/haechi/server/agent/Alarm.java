package dev.haechi.server.agent;

/** Something that a {@link Scheduler} runs at a time. It is set for one time at most. */
public final class Alarm {
  final Runnable action;
  long dueNs;
  boolean set;

  public Alarm(Runnable action) {
    this.action = action;
  }
}
