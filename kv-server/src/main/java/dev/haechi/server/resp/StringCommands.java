package dev.haechi.server.resp;

import dev.haechi.protocol.Edit;
import dev.haechi.protocol.Limits;
import dev.haechi.protocol.Operation;
import dev.haechi.server.execute.Task;
import dev.haechi.server.resp.frame.Arguments;
import dev.haechi.server.resp.frame.RedisError;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/** The commands on values. */
final class StringCommands {
  private StringCommands() {}

  /** What the options of SET or GETEX ask for. */
  private static final class Options {
    long condition;
    boolean tellsOld;
    boolean keeps;
    boolean persists;
    @Nullable Expiry expiry;
    int timeWord;

    Options(Arguments arguments, int firstWord, boolean ofSet) {
      for (int word = firstWord; word < arguments.count(); word++) {
        if (ofSet && arguments.is(word, "nx") && condition != Edit.IF_PRESENT) {
          condition = Edit.IF_ABSENT;
        } else if (ofSet && arguments.is(word, "xx") && condition != Edit.IF_ABSENT) {
          condition = Edit.IF_PRESENT;
        } else if (ofSet && arguments.is(word, "get")) {
          tellsOld = true;
        } else if (arguments.is(word, ofSet ? "keepttl" : "persist") && expiry == null) {
          keeps = ofSet;
          persists = !ofSet;
        } else {
          readExpiry(arguments, word++);
        }
      }
    }

    private void readExpiry(Arguments arguments, int word) {
      for (Expiry form : Expiry.values()) {
        boolean allowed = !keeps && !persists && (expiry == null || expiry == form);
        if (allowed && arguments.is(word, form.option) && word + 1 < arguments.count()) {
          expiry = form;
          timeWord = word + 1;
          return;
        }
      }
      throw RedisError.syntax();
    }

    long momentMs(Runner r) {
      return expiry == null
          ? 0
          : expiry.positiveToMomentMs(r.arguments.number(timeWord), r.command);
    }

    long edit() {
      return condition | (keeps ? Edit.KEEP_EXPIRY : 0) | (expiry == null ? 0 : Edit.ABSOLUTE);
    }
  }

  static void get(Runner r) {
    r.ask(Operation.GET, StringCommands::tellValue);
  }

  static void set(Runner r) {
    if (r.arguments.count() == 3) {
      r.write(Operation.PUT, 2, StringCommands::tellOk);
      return;
    }
    Options options = new Options(r.arguments, 3, true);
    long momentMs = options.momentMs(r);
    if (options.tellsOld) {
      exchange(r, Edit.SET | options.edit(), momentMs);
    } else {
      r.edit(2, Edit.SET | options.edit(), momentMs, StringCommands::tellOk);
    }
  }

  static void setExpiring(Runner r, Expiry form) {
    long momentMs = form.positiveToMomentMs(r.arguments.number(2), r.command);
    r.edit(3, Edit.SET | Edit.ABSOLUTE, momentMs, StringCommands::tellOk);
  }

  static void setIfAbsent(Runner r) {
    r.edit(2, Edit.SET | Edit.IF_ABSENT, 0, KeyCommands::tellFound);
  }

  static void getAndSet(Runner r) {
    exchange(r, Edit.SET, 0);
  }

  static void getAndDelete(Runner r) {
    exchange(r, Edit.IF_PRESENT | Edit.ABSOLUTE, 1);
  }

  static void getAndExpire(Runner r) {
    Options options = new Options(r.arguments, 2, false);
    if (options.expiry == null && !options.persists) {
      get(r);
      return;
    }
    // An absent key is told before a wrong time.
    r.ask(
        Operation.GET,
        got -> {
          if (got.access.found) {
            changeOld(got, Edit.IF_PRESENT | options.edit(), options.momentMs(got));
          } else {
            got.replies.nil();
          }
        });
  }

  static void getEach(Runner r) {
    r.replies.array(r.arguments.count() - 1);
    r.askEach(Operation.GET, StringCommands::tellValue, done -> {});
  }

  static void setEach(Runner r) {
    requirePairs(r);
    r.askEach(Operation.PUT, each -> {}, done -> done.replies.ok());
  }

  static void setEachIfAllAbsent(Runner r) {
    requirePairs(r);
    r.askEach(
        Operation.LENGTH,
        each -> {},
        looked -> {
          if (looked.foundCount > 0) {
            looked.replies.integer(0);
          } else {
            looked.askEach(Operation.PUT, each -> {}, done -> done.replies.integer(1));
          }
        });
  }

  static void increment(Runner r, long addend) {
    r.ask(Operation.INCREMENT, StringCommands::tellNumber).addend = addend;
  }

  static void decrementBy(Runner r) {
    long amount = r.arguments.number(2);
    if (amount == Long.MIN_VALUE) {
      throw new RedisError("ERR decrement would overflow");
    }
    increment(r, -amount);
  }

  static void append(Runner r) {
    r.edit(2, Edit.APPEND | Edit.KEEP_EXPIRY, 0, StringCommands::tellNumber);
  }

  static void length(Runner r) {
    r.ask(Operation.LENGTH, StringCommands::tellNumber);
  }

  static void getRange(Runner r) {
    long first = r.arguments.number(2);
    long last = r.arguments.number(3);
    r.ask(
        Operation.GET,
        got -> {
          int length = got.access.value.remaining();
          long from = Math.max(0, first < 0 ? length + first : first);
          long to = Math.min(length - 1, Math.max(0, last < 0 ? length + last : last));
          boolean empty = from > to || (first < 0 && first > last);
          got.access.tellValue(empty ? 0 : (int) from, empty ? 0 : (int) (to - from + 1));
        });
  }

  static void setRange(Runner r) {
    long offset = r.arguments.number(2);
    if (offset < 0) {
      throw new RedisError("ERR offset is out of range");
    } else if (r.arguments.length(3) == 0) {
      length(r);
    } else if (offset > Limits.MAX_VALUE_BYTES - r.arguments.length(3)) {
      throw RedisError.tooLong();
    } else {
      r.edit(3, Edit.patch((int) offset) | Edit.KEEP_EXPIRY, 0, StringCommands::tellNumber);
    }
  }

  /**
   * Tells the old value and edits the key, as one: if the value changes between, it starts over.
   */
  private static void exchange(Runner r, long edit, long momentMs) {
    r.ask(Operation.GET, got -> changeOld(got, edit, momentMs));
  }

  @SuppressWarnings("ByteBufferBackingArray") // The pool allocates its buffers whole.
  private static void changeOld(Runner r, long edit, long momentMs) {
    boolean found = r.access.found;
    if (Edit.has(edit, found ? Edit.IF_ABSENT : Edit.IF_PRESENT)) {
      tellValue(r);
      return;
    }
    Runner.Step again = failed -> exchange(failed, edit, momentMs);
    int oldLength = r.access.value.remaining();
    int newLength = Edit.has(edit, Edit.SET) ? r.arguments.length(2) : 0;
    ByteBuffer both = r.workBuffer(oldLength + newLength);
    if (both == null) {
      r.retry(again, RedisError.noBuffer());
      return;
    }
    both.put(r.access.value.array(), 0, oldLength);
    both.put(r.arguments.array(), newLength == 0 ? 0 : r.arguments.start(2), newLength);
    int mark = r.replies.mark();
    r.replies.hold();
    tellValue(r);
    Task task =
        r.ask(
            Operation.EDIT,
            edited -> {
              if (!edited.access.found) {
                edited.replies.undo(mark);
                edited.retry(again, new RedisError("TRYAGAIN the key's value kept changing"));
              }
            });
    task.addend = found ? edit : edit | Edit.IF_ABSENT;
    task.ttlMs = momentMs;
    task.data = both.array();
    task.expectedLength = found ? oldLength : -1;
    task.valueOffset = oldLength;
    task.valueLength = newLength;
  }

  private static void requirePairs(Runner r) {
    if (r.arguments.count() % 2 == 0) {
      throw RedisError.arity(r.command.label);
    }
  }

  private static void tellValue(Runner r) {
    if (r.access.found) {
      r.access.tellValue(0, r.access.value.remaining());
    } else {
      r.replies.nil();
    }
    if (r.replies.isLost()) {
      throw RedisError.noBuffer();
    }
  }

  private static void tellOk(Runner r) {
    if (r.access.found) {
      r.replies.ok();
    } else {
      r.replies.nil();
    }
  }

  private static void tellNumber(Runner r) {
    r.replies.integer(r.access.found ? r.access.number : 0);
  }
}
