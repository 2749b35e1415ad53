package dev.haechi.acceptance.redis;

import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Random;
import java.util.Set;

/** Seeded commands of every kind, an eighth of them with a word changed, missing or added. */
final class RandomCommands {
  /** A word in lower case stands for a random one. One with ? may be absent; | makes a choice. */
  static final List<String> FORMS =
      """
      GET key
      SET key value
      SET key value NX|XX? GET? expiry|KEEPTTL?
      SET key value expiry|KEEPTTL? NX|XX|GET? expiry|NX|XX?
      SETEX key seconds value
      PSETEX key millis value
      SETNX key value
      GETSET key value
      GETDEL key
      GETEX key expiry|PERSIST? expiry|PERSIST?
      MGET key key? key? key? key? key? key? key? key? key? key? key?
      MSET pair pair? pair? pair? pair? pair? pair?
      MSETNX pair pair? pair?
      INCR key
      INCRBY key amount
      DECR key
      DECRBY key amount
      APPEND key value
      STRLEN key
      GETRANGE key index index
      SETRANGE key index value
      DEL key key? key?
      UNLINK key key?
      EXISTS key key? key?
      TOUCH key key?
      TYPE key
      EXPIRE key seconds NX|XX|GT|LT? XX|GT|LT?
      PEXPIRE key millis NX|XX|GT|LT?
      EXPIREAT key second NX|XX|GT|LT?
      PEXPIREAT key milli NX|XX|GT|LT?
      EXPIRETIME key
      PEXPIRETIME key
      TTL key
      PTTL key
      PERSIST key
      SCAN 0 match? count? type?
      KEYS pattern
      DBSIZE
      FLUSHDB SYNC|ASYNC?
      FLUSHALL SYNC|ASYNC?
      PING value?
      ECHO value
      SELECT 0|0|1|-1
      MULTI
      EXEC
      EXEC
      DISCARD
      AUTH gold|default|nobody? s3cret|s3cret|wrong
      HELLO 2|3|4? login? name?
      RESET
      CLIENT ID|GETNAME
      CLIENT SETNAME app|other
      CONFIG GET save|appendonly|datab*|absent
      COMMAND COUNT|DOCS|INFO get|mset|absent?
      INFO server|keyspace|memory|absent?
      NOSUCH key value?
      """
          .lines()
          .toList();

  private static final List<String> KEYS =
      List.of("a", "b", "c", "n", "user:1", "user:22", "a*", "[b]", "sp ace", "\0\r\n\377");
  private static final List<String> NUMBERS =
      List.of(
          "0", "-1", "9223372036854775807", "-9223372036854775808", "9223372036854775808", "-0");
  private static final List<String> JUNK =
      List.of("", "abc", "1.5", " 1", "+1", "01", "1e3", "NX", "EX", "GET", "COUNT", "MATCH");
  private static final List<String> GLOB =
      List.of(
          "*", "*", "*", "?", "a", "user:", "2", "[a-c]", "[^a]", "[c-a]", "[", "]", "\\", "\\*");
  private static final Set<String> ALL_KEYS =
      Set.of("MGET", "MSET", "MSETNX", "DEL", "UNLINK", "EXISTS", "TOUCH");
  private static final Set<String> RARE = Set.of("FLUSHDB", "FLUSHALL", "RESET", "AUTH", "HELLO");

  /** Expiries lie this far apart, so that both servers order them alike. */
  private static final long SPACING_SECONDS = 1000;

  private final Random random;
  private final long startSecond = System.currentTimeMillis() / 1000;
  private long drawn;

  RandomCommands(long seed) {
    random = new Random(seed);
  }

  List<String> next() {
    String[] form = pick(FORMS).split(" ", -1);
    if (RARE.contains(form[0]) && random.nextInt(4) > 0) {
      return next();
    }
    List<String> words = new ArrayList<>();
    for (String part : form) {
      if (!part.endsWith("?") || random.nextBoolean()) {
        words.addAll(expand(pick(List.of(part.replace("?", "").split("\\|", -1)))));
      }
    }
    if (random.nextInt(8) == 0) {
      spoil(words);
    }
    // Redis takes an empty or a long key, and Haechi does not.
    int keysEnd = ALL_KEYS.contains(form[0]) ? words.size() : Math.min(2, words.size());
    for (int word = 1; word < keysEnd; word += form[0].startsWith("MSET") ? 2 : 1) {
      if (words.get(word).isEmpty() || words.get(word).length() > 1024) {
        return next();
      }
    }
    return words;
  }

  private void spoil(List<String> words) {
    String junk = pick(random.nextBoolean() ? JUNK : NUMBERS);
    int how = words.size() == 1 ? 0 : random.nextInt(3);
    if (how == 0) {
      words.add(junk);
    } else if (how == 1) {
      words.remove(1 + random.nextInt(words.size() - 1));
    } else {
      words.set(1 + random.nextInt(words.size() - 1), junk);
    }
  }

  private List<String> expand(String part) {
    return switch (part) {
      case "key" -> List.of(pick(KEYS));
      case "value" -> List.of(value());
      case "pair" -> List.of(pick(KEYS), value());
      case "amount" -> List.of(random.nextInt(5) == 0 ? pick(NUMBERS) : "" + random.nextInt());
      case "index" -> List.of("" + (random.nextInt(9) == 0 ? 5000 : random.nextInt(24) - 8));
      case "seconds" -> List.of("" + span());
      case "millis" -> List.of("" + span() * 1000);
      case "second" -> List.of("" + moment());
      case "milli" -> List.of("" + (moment() * 1000 + 300 * random.nextInt(4)));
      case "expiry" -> {
        int form = random.nextInt(4);
        String time = expand(List.of("seconds", "millis", "second", "milli").get(form)).get(0);
        yield List.of(List.of("EX", "px", "EXAT", "PXAT").get(form), time);
      }
      case "pattern" -> List.of(pick(GLOB) + pick(GLOB) + (random.nextBoolean() ? "" : pick(GLOB)));
      case "match" -> List.of("MATCH", expand("pattern").get(0));
      case "count" -> List.of("COUNT", "" + (1 + random.nextInt(20)));
      case "type" -> List.of("TYPE", random.nextInt(4) == 0 ? "hash" : "string");
      case "login" -> List.of("AUTH", "gold", random.nextInt(4) == 0 ? "no" : RedisNodes.SECRET);
      case "name" -> List.of("SETNAME", "hello");
      default -> List.of(random.nextInt(4) == 0 ? part.toLowerCase(Locale.ROOT) : part);
    };
  }

  /** Never the same twice, for then the order of two expiries would depend on a millisecond. */
  private long span() {
    return random.nextInt(12) == 0 ? -5 : SPACING_SECONDS * (1 + ++drawn * 7919 % 100_003);
  }

  private long moment() {
    long ahead = SPACING_SECONDS * 20_000 * random.nextInt(6) + SPACING_SECONDS / 2;
    return random.nextInt(12) == 0 ? 1000 : startSecond + ahead;
  }

  private String value() {
    int kind = random.nextInt(100);
    if (kind < 45) {
      return kind < 35 ? "" + (random.nextInt(200) - 100) : pick(NUMBERS);
    } else if (kind < 55) {
      return pick(JUNK);
    }
    char[] bytes = new char[random.nextInt(kind < 97 ? 20 : kind < 99 ? 9000 : 300_000)];
    for (int i = 0; i < bytes.length; i++) {
      bytes[i] = (char) random.nextInt(256);
    }
    return new String(bytes);
  }

  private String pick(List<String> choices) {
    return choices.get(random.nextInt(choices.size()));
  }
}
