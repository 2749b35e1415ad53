package dev.haechi.acceptance.redis;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;

/** Sends each command to Redis and to Haechi, and fails at the first replies that disagree. */
final class Lockstep implements AutoCloseable {
  private static final int HISTORY = 25;

  /** The commands that both have carried out. */
  final Set<String> succeeded = new TreeSet<>();

  private final RedisSocket redis;
  private final RedisSocket haechi;
  private final UnaryOperator<List<String>> onTheWay;
  private final List<List<String>> queued = new ArrayList<>();
  private final Deque<String> history = new ArrayDeque<>();
  private boolean inTransaction;
  private long slowestMs;

  /** {@code onTheWay} changes what Haechi gets, to plant a fault. */
  Lockstep(int redisPort, int haechiPort, UnaryOperator<List<String>> onTheWay) {
    this.redis = new RedisSocket(redisPort);
    this.haechi = new RedisSocket(haechiPort);
    this.onTheWay = onTheWay;
  }

  boolean isInTransaction() {
    return inTransaction;
  }

  /** Sends the commands as one pipeline, and returns Redis's last reply. */
  Reply run(List<List<String>> commands) {
    long startNs = System.nanoTime();
    commands.forEach(command -> redis.send(RedisSocket.frame(command)));
    commands.forEach(command -> haechi.send(RedisSocket.frame(onTheWay.apply(command))));
    List<Reply> expected = commands.stream().map(command -> redis.read()).toList();
    List<Reply> actual = commands.stream().map(command -> haechi.read()).toList();
    slowestMs = Math.max(slowestMs, (System.nanoTime() - startNs) / 1_000_000);
    for (int i = 0; i < commands.size(); i++) {
      check(commands.get(i), expected.get(i), actual.get(i));
    }
    return expected.get(commands.size() - 1);
  }

  Reply run(String... words) {
    return run(List.of(List.of(words)));
  }

  void compareWholeScans(List<String> options) {
    Set<String> expected = redis.scan(options);
    Set<String> actual = haechi.scan(options);
    if (!expected.equals(actual)) {
      throw disagreement("a whole SCAN " + options, expected, actual);
    }
  }

  boolean bothHungUp() {
    return redis.isOver() && haechi.isOver();
  }

  @Override
  public void close() {
    redis.close();
    haechi.close();
  }

  static String nameOf(List<String> command) {
    return command.get(0).toUpperCase(Locale.ROOT);
  }

  private void check(List<String> command, Reply expected, Reply actual) {
    String name = nameOf(command);
    if (!agree(command, expected, actual)) {
      throw disagreement(
          command + (name.equals("EXEC") ? " of " + brief(queued) : ""), expected, actual);
    }
    history.add(brief(command) + " -> " + brief(expected));
    if (history.size() > HISTORY) {
      history.remove();
    }
    if (inTransaction && expected.toString().equals("+QUEUED")) {
      queued.add(command);
    } else if (name.equals("EXEC") || (!expected.isError() && name.matches("DISCARD|RESET"))) {
      queued.clear();
      inTransaction = false;
    }
    if (!expected.isError()) {
      inTransaction |= name.equals("MULTI");
      succeeded.add(name);
    }
  }

  private boolean agree(List<String> command, Reply expected, Reply actual) {
    if (expected.type() != actual.type() || expected.absent() != actual.absent()) {
      return false;
    } else if (expected.isError()) {
      return expected.text().split(" ", 2)[0].equals(actual.text().split(" ", 2)[0]);
    } else if (expected.type() == '+') {
      return expected.equals(actual);
    }
    return switch (nameOf(command)) {
      case "TTL", "EXPIRETIME" -> near(expected, actual, 1 + 2 * slowestMs / 1000);
      case "PTTL", "PEXPIRETIME" -> near(expected, actual, 2 + 2 * slowestMs);
      case "KEYS" -> sorted(expected).equals(sorted(actual));
      case "SCAN", "HELLO" -> types(expected).equals(types(actual));
      case "INFO" -> actual.text().matches("(txt:)?(# \\w+\r\n(\\w+:.*\r\n)*(\r\n)?)*");
      case "COMMAND" ->
          command.size() < 3
              || !command.get(1).equalsIgnoreCase("info")
              || sameKeys(expected, actual);
      case "CLIENT" -> expected.type() == ':' || expected.equals(actual);
      case "EXEC" ->
          expected.items().size() == actual.items().size()
              && IntStream.range(0, expected.items().size())
                  .allMatch(i -> agree(queued.get(i), expected.item(i), actual.item(i)));
      default -> expected.equals(actual);
    };
  }

  /** Of COMMAND INFO: each command's name, arity and places of keys. */
  private static boolean sameKeys(Reply expected, Reply actual) {
    UnaryOperator<Reply> facts =
        info ->
            info.absent()
                ? info
                : new Reply(
                    info.type(),
                    info.text(),
                    IntStream.of(0, 1, 3, 4, 5).mapToObj(info::item).toList(),
                    false);
    return expected.items().stream()
        .map(facts)
        .toList()
        .equals(actual.items().stream().map(facts).toList());
  }

  private static boolean near(Reply expected, Reply actual, long tolerance) {
    return expected.number() < 0 || actual.number() < 0
        ? expected.equals(actual)
        : Math.abs(expected.number() - actual.number()) <= tolerance;
  }

  private static List<String> sorted(Reply reply) {
    return reply.texts().stream().sorted().toList();
  }

  private static List<Character> types(Reply reply) {
    return reply.items().stream().map(Reply::type).toList();
  }

  private AssertionError disagreement(String what, Object expected, Object actual) {
    return new AssertionError(
        "the replies to %s disagree%nRedis:  %s%nHaechi: %s%nafter%n%s"
            .formatted(brief(what), brief(expected), brief(actual), String.join("\n", history)));
  }

  private static String brief(Object any) {
    String text = any.toString().replaceAll("[^ -~]", "?");
    return text.length() > 600 ? text.substring(0, 600) + "..." : text;
  }
}
