package dev.haechi.server.resp;

import dev.haechi.protocol.Limits;
import dev.haechi.server.resp.frame.RedisError;
import java.util.Arrays;

/**
 * A pattern of KEYS: {@code *}, {@code ?}, {@code [^a-z]} and {@code \}. After a mismatch it goes
 * back to the last star only, and it counts its steps, so no pattern takes long.
 */
final class Glob {
  static final int MAX_STEPS_PER_KEY = 32 * Limits.MAX_KEY_BYTES;

  private static final int NO_MATCH = -1;

  private final byte[] pattern;
  private long steps;

  Glob(byte[] bytes, int from, int length) {
    if (length > Limits.MAX_KEY_BYTES) {
      throw new RedisError("ERR the pattern is longer than 1,024 bytes");
    }
    pattern = Arrays.copyOfRange(bytes, from, from + length);
  }

  /** The steps of all matches so far. */
  long steps() {
    return steps;
  }

  boolean matches(byte[] key) {
    long mostSteps = steps + MAX_STEPS_PER_KEY;
    int at = 0;
    int afterStar = NO_MATCH;
    int starEnd = 0;
    for (int next = 0; next < key.length; ) {
      if (++steps > mostSteps) {
        throw new RedisError(
            "ERR the pattern is too costly: it takes more than 32,768 steps for one key");
      }
      if (at < pattern.length && pattern[at] == '*') {
        afterStar = ++at;
        starEnd = next;
        if (at == pattern.length) {
          return true;
        }
      } else if (at < pattern.length && (at = matchOne(at, key[next])) != NO_MATCH) {
        next++;
      } else if (afterStar == NO_MATCH) {
        return false;
      } else {
        at = afterStar;
        next = ++starEnd;
      }
    }
    while (at < pattern.length && pattern[at] == '*') {
      at++;
    }
    return at == pattern.length;
  }

  /** Where the pattern goes on, if its element at an index takes a byte. */
  private int matchOne(int from, byte given) {
    if (pattern[from] == '[') {
      return matchClass(from + 1, given);
    }
    int at = pattern[from] == '\\' && from + 1 < pattern.length ? from + 1 : from;
    return pattern[from] == '?' || pattern[at] == given ? at + 1 : NO_MATCH;
  }

  private int matchClass(int from, byte given) {
    boolean negated = from < pattern.length && pattern[from] == '^';
    boolean found = false;
    int at = negated ? from + 1 : from;
    for (; at < pattern.length && pattern[at] != ']'; at++, steps++) {
      if (pattern[at] == '\\' && at + 1 < pattern.length) {
        found |= pattern[++at] == given;
      } else if (at + 2 < pattern.length && pattern[at + 1] == '-') {
        byte first = pattern[at];
        at += 2;
        found |= given >= Math.min(first, pattern[at]) && given <= Math.max(first, pattern[at]);
      } else {
        found |= pattern[at] == given;
      }
    }
    return found == negated ? NO_MATCH : Math.min(at + 1, pattern.length);
  }
}
