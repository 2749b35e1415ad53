package dev.haechi.server.resp;

import dev.haechi.protocol.Edit;
import dev.haechi.protocol.Operation;
import dev.haechi.server.resp.frame.RedisError;

/** The commands on whether keys are there, and for how long. */
final class KeyCommands {
  private static final long NO_EXPIRY = -1;
  private static final long NO_KEY = -2;

  private KeyCommands() {}

  /** Runs an operation on each key, and tells how many it found. */
  static void count(Runner r, Operation operation) {
    r.askEach(operation, each -> {}, done -> done.replies.integer(done.foundCount));
  }

  static void type(Runner r) {
    r.ask(Operation.LENGTH, got -> got.replies.status(got.access.found ? "string" : "none"));
  }

  static void expire(Runner r, Expiry form) {
    long conditions = 0;
    for (int word = 3; word < r.arguments.count(); word++) {
      conditions |=
          switch (r.arguments.lowerCase(word)) {
            case "nx" -> Edit.IF_LASTING;
            case "xx" -> Edit.IF_EXPIRING;
            case "gt" -> Edit.IF_LATER;
            case "lt" -> Edit.IF_SOONER;
            default -> throw new RedisError("ERR Unsupported option " + r.arguments.text(word));
          };
    }
    if (Edit.has(conditions, Edit.IF_LASTING) && conditions != Edit.IF_LASTING) {
      throw new RedisError("ERR NX and XX, GT or LT options at the same time are not compatible");
    } else if (Edit.has(conditions, Edit.IF_LATER) && Edit.has(conditions, Edit.IF_SOONER)) {
      throw new RedisError("ERR GT and LT options at the same time are not compatible");
    }
    long momentMs = form.toMomentMs(r.arguments.number(2), r.command);
    r.edit(0, conditions | Edit.IF_PRESENT | Edit.ABSOLUTE, momentMs, KeyCommands::tellFound);
  }

  static void persist(Runner r) {
    r.edit(0, Edit.IF_PRESENT | Edit.IF_EXPIRING, 0, KeyCommands::tellFound);
  }

  static void tellExpiry(Runner r, Expiry form) {
    r.ask(
        Operation.EXPIRY,
        got -> {
          long momentMs = got.access.number;
          got.replies.integer(
              !got.access.found ? NO_KEY : momentMs == 0 ? NO_EXPIRY : form.of(momentMs));
        });
  }

  static void tellFound(Runner r) {
    r.replies.integer(r.access.found ? 1 : 0);
  }
}
