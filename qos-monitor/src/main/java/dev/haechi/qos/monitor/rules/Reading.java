package dev.haechi.qos.monitor.rules;

/** What the rules know of one tenant in one tick. Rates are tokens a second. */
public class Reading {
  /** The rates in force on this node: the policy's, or a cluster's override. */
  public double reservation;

  public double limit = Double.POSITIVE_INFINITY;

  /** The tokens that it spent since the last tick. */
  public double spent;

  /** The same as far as it is paid for: a large operation counts as its debt is repaid. */
  public double served;

  /** The tokens that it made for itself while it missed the monitor. */
  public double selfGranted;

  /** The tokens that it was granted and has not spent. Negative for a debt. */
  public double credit;

  /** Whether a client has reported since the last tick. */
  public boolean fresh;

  public boolean backlogged;
  public boolean waiting;
}
