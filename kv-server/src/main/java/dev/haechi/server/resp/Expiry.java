package dev.haechi.server.resp;

import dev.haechi.server.resp.frame.RedisError;

/** The four ways in which a command gives or tells an expiry. */
enum Expiry {
  SECONDS("ex", 1000, true),
  MILLISECONDS("px", 1, true),
  AT_SECOND("exat", 1000, false),
  AT_MILLISECOND("pxat", 1, false);

  /** Its name as an option of SET. */
  final String option;

  final int unitMs;
  final boolean relative;

  Expiry(String option, int unitMs, boolean relative) {
    this.option = option;
    this.unitMs = unitMs;
    this.relative = relative;
  }

  /** The moment that a time means, in milliseconds since 1970. Any before then counts as 1. */
  long toMomentMs(long time, Command command) {
    try {
      long ms = Math.multiplyExact(time, (long) unitMs);
      return Math.max(1, Math.addExact(ms, relative ? System.currentTimeMillis() : 0));
    } catch (ArithmeticException e) {
      throw invalid(command);
    }
  }

  /** The same for a time that must be positive. */
  long positiveToMomentMs(long time, Command command) {
    if (time <= 0) {
      throw invalid(command);
    }
    return toMomentMs(time, command);
  }

  /** A moment in this form, to the nearest unit. */
  long of(long momentMs) {
    long ms = relative ? Math.max(0, momentMs - System.currentTimeMillis()) : momentMs;
    return ms / unitMs + 2 * (ms % unitMs) / unitMs;
  }

  private static RedisError invalid(Command command) {
    return new RedisError("ERR invalid expire time in '" + command.label + "' command");
  }
}
