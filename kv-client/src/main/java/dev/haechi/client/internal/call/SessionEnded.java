package dev.haechi.client.internal.call;

/**
 * An operation met the end of its session before it had any effect. The next session may run it.
 */
public final class SessionEnded extends RuntimeException {
  private static final long serialVersionUID = 1;

  public final long deadlineNs;

  public SessionEnded(long deadlineNs) {
    super(null, null, false, false);
    this.deadlineNs = deadlineNs;
  }
}
