package dev.haechi.client.internal;

/**
 * An operation met the end of its session before it had any effect. The next session may run it.
 */
final class SessionEnded extends RuntimeException {
  private static final long serialVersionUID = 1;

  final long deadlineNs;

  SessionEnded(long deadlineNs) {
    super(null, null, false, false);
    this.deadlineNs = deadlineNs;
  }
}
