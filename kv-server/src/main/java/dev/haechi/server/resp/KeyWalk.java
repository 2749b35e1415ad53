package dev.haechi.server.resp;

import dev.haechi.protocol.Operation;
import dev.haechi.protocol.qos.Cost;
import dev.haechi.server.resp.frame.Arguments;
import dev.haechi.server.resp.frame.RedisError;
import dev.haechi.store.KeyScanner;
import dev.haechi.store.Outcome;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * SCAN, KEYS and the flushes: a walk over the keyspace, one table of its index at a time, paid as
 * it goes. The store's cursor is the first hash of a table. Clients get it with its bits reversed,
 * which makes it a small number.
 */
final class KeyWalk {
  private static final int KEYS_PER_TOKEN = 8;
  private static final int STEPS_PER_TOKEN = 1024;
  private static final int KEYS_AT_ONCE = 32;

  /** A SCAN ends once it has met this many keys, whatever its COUNT. */
  private static final int MAX_COUNT = 10_000;

  private final Runner r;
  private final List<byte[]> table = new ArrayList<>();
  private final @Nullable ByteBuffer head;
  private @Nullable KeyScanner scanner;
  private @Nullable Glob pattern;
  private boolean wantsStrings = true;
  private long keysToMeet = Long.MAX_VALUE;
  private long cursor;
  private int next;
  private int told;

  private KeyWalk(Runner runner, boolean lists) {
    r = runner;
    head = lists ? r.replies.gap() : null;
  }

  static void keys(Runner r) {
    KeyWalk walk = new KeyWalk(r, true);
    walk.match(1);
    walk.payForTable();
  }

  static void scan(Runner r) {
    Arguments arguments = r.arguments;
    KeyWalk walk = new KeyWalk(r, true);
    try {
      // Some clients keep the cursor in a signed number.
      String text = arguments.text(1);
      walk.cursor =
          Long.reverse(text.startsWith("-") ? Long.parseLong(text) : Long.parseUnsignedLong(text));
    } catch (NumberFormatException e) {
      throw new RedisError("ERR invalid cursor");
    }
    walk.keysToMeet = 10;
    for (int word = 2; word < arguments.count(); word += 2) {
      switch (word + 1 < arguments.count() ? arguments.lowerCase(word) : "") {
        case "match" -> walk.match(word + 1);
        case "type" -> walk.wantsStrings = arguments.is(word + 1, "string");
        case "count" -> walk.keysToMeet = Math.min(arguments.number(word + 1), MAX_COUNT);
        default -> throw RedisError.syntax();
      }
      if (walk.keysToMeet < 1) {
        throw RedisError.syntax();
      }
    }
    walk.payForTable();
  }

  static void flush(Runner r) {
    Arguments arguments = r.arguments;
    if (arguments.count() > 2
        || (arguments.count() == 2 && !arguments.is(1, "sync") && !arguments.is(1, "async"))) {
      throw RedisError.syntax();
    }
    new KeyWalk(r, false).payForTable();
  }

  private void match(int word) {
    pattern = new Glob(r.arguments.array(), r.arguments.start(word), r.arguments.length(word));
  }

  private void payForTable() {
    r.pay(Cost.TOKEN, paid -> readTable());
  }

  private void readTable() {
    table.clear();
    next = 0;
    scanner = scanner == null ? r.access.account.newScanner() : scanner;
    int outcome = r.access.isHere(cursor) ? scanner.scan(cursor, table) : Outcome.MOVED;
    if (outcome == Outcome.DONE && !r.access.isHere(cursor)) {
      // Another copy may have taken over meanwhile.
      table.clear();
      outcome = Outcome.MOVED;
    }
    OtherNodes.Client others = r.access.others;
    if (outcome == Outcome.DONE) {
      r.access.spend(Cost.TOKEN * (1 + table.size() / KEYS_PER_TOKEN));
      onTable(scanner.nextCursor());
    } else if (outcome == Outcome.MOVED && others != null) {
      r.await(others.scan(cursor, table), this::onTable);
    } else if (outcome == Outcome.DAMAGED) {
      throw new RedisError("ERR " + Outcome.explain(outcome));
    } else {
      r.retry(again -> readTable(), new RedisError("TRYAGAIN the keyspace's index stayed busy"));
    }
  }

  private void onTable(long nextCursor) {
    cursor = nextCursor;
    keysToMeet -= table.size();
    r.advanced();
    r.next(going -> takeSome());
  }

  private void takeSome() {
    List<byte[]> some = table.subList(next, Math.min(table.size(), next + KEYS_AT_ONCE));
    if (!some.isEmpty() && head == null) {
      delete(some);
    } else if (!some.isEmpty()) {
      tell(some);
    } else if (cursor != 0 && keysToMeet > 0) {
      payForTable();
    } else if (head == null) {
      r.replies.ok();
    } else {
      String text = Long.toUnsignedString(Long.reverse(cursor));
      String before =
          r.command == Command.SCAN ? "*2\r\n$" + text.length() + "\r\n" + text + "\r\n" : "";
      r.replies.fill(head, before + "*" + told + "\r\n");
    }
  }

  private void delete(List<byte[]> keys) {
    next += keys.size();
    long units = 0;
    for (byte[] key : keys) {
      units += r.access.priceOf(true, r.access.hash(key, 0, key.length), 0);
    }
    r.pay(
        units,
        paid ->
            r.askEach(
                keys.size(),
                (task, i) ->
                    KeyAccess.describe(task, Operation.DELETE, keys.get(i), 0, keys.get(i).length),
                each -> {},
                done -> takeSome()));
  }

  private void tell(List<byte[]> keys) {
    long stepsBefore = pattern == null ? 0 : pattern.steps();
    long steps = 0;
    // A costly pattern ends the slice early, so that the loop serves others between its keys.
    for (int i = 0; i < keys.size() && steps < Glob.MAX_STEPS_PER_KEY; i++, next++) {
      byte[] key = keys.get(i);
      if (wantsStrings && (pattern == null || pattern.matches(key))) {
        r.replies.bulk(key, 0, key.length);
        told++;
      }
      steps = pattern == null ? 0 : pattern.steps() - stepsBefore;
    }
    if (r.replies.isLost()) {
      throw RedisError.noBuffer();
    }
    r.access.spend(Cost.TOKEN * steps / STEPS_PER_TOKEN);
    r.next(going -> takeSome());
  }
}
