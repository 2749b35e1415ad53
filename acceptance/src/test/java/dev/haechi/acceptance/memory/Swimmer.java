package dev.haechi.acceptance.memory;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.haechi.client.HaechiClient;
import dev.haechi.client.HaechiException;
import dev.haechi.client.StoreFullException;
import dev.haechi.client.UnavailableException;
import dev.haechi.testkit.Values;
import dev.haechi.testkit.Workload;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.util.SplittableRandom;
import java.util.concurrent.locks.LockSupport;

/**
 * A client that is there to be paused while a {@link Tide} takes the memory from under it. It reads
 * the tide's keys, and writes and reads back its own. It uses only what the first release has. A
 * line on standard input asks it to check all of its own keys.
 */
final class Swimmer {
  private static final int OWN_KEYS = 40;
  private static final int[] OWN_BYTES = {40, 2000, 20_000};
  private static final long SPELL_NS = 2_000_000;

  private final HaechiClient kv;
  private final int firstKey;
  private final SplittableRandom random;

  // For each of its keys, the last write known to be stored and the last that may be.
  private final long[] stored = new long[OWN_KEYS];
  private final long[] possible = new long[OWN_KEYS];
  private long writes;

  private Swimmer(HaechiClient kv, int number) {
    this.kv = kv;
    this.firstKey = Tide.MOST_KEYS + number * OWN_KEYS;
    this.random = new SplittableRandom(number);
  }

  /** Arguments: the URL, and a number that no other swimmer has. */
  public static void main(String[] args) throws IOException {
    BufferedReader in = new BufferedReader(new InputStreamReader(System.in, UTF_8));
    try (HaechiClient kv = HaechiClient.connect(args[0])) {
      Swimmer swimmer = new Swimmer(kv, Integer.parseInt(args[1]));
      while (true) {
        swimmer.spell();
        if (in.ready()) {
          String line = in.readLine();
          for (int own = 0; own < OWN_KEYS; ) {
            own += swimmer.check(own) ? 1 : 0;
          }
          System.out.println(line + " after " + swimmer.writes + " writes");
          if (line.equals("end")) {
            return;
          }
        }
      }
    }
  }

  /** Mostly at work, so that a pause usually strikes in the middle of a call. */
  private void spell() {
    try {
      for (long endNs = System.nanoTime() + SPELL_NS; System.nanoTime() < endNs; ) {
        int key = random.nextInt(random.nextBoolean() ? Tide.MOST_KEYS : 100);
        if (Values.idOf(key, kv.get(Workload.key(key))) == Values.CORRUPT) {
          throw new AssertionError("key " + key + " gave a torn or foreign value");
        }
        int own = random.nextInt(OWN_KEYS);
        if (random.nextInt(8) == 0 && check(own)) {
          write(own);
        }
      }
    } catch (UnavailableException e) {
      requireNoDamage(e);
    }
    LockSupport.parkNanos(SPELL_NS / 2);
  }

  private void write(int own) {
    int key = firstKey + own;
    long id = stored[own] + 1;
    try {
      possible[own] = id;
      kv.put(Workload.key(key), Values.of(key, id, OWN_BYTES[random.nextInt(OWN_BYTES.length)]));
      stored[own] = id;
      writes++;
    } catch (StoreFullException | UnavailableException e) {
      requireNoDamage(e);
    }
  }

  /** False if the node is away. */
  private boolean check(int own) {
    int key = firstKey + own;
    try {
      long id = Values.idOf(key, kv.get(Workload.key(key)));
      if (id != stored[own] && id != possible[own]) {
        throw new AssertionError("key %d has write %d, not %d".formatted(key, id, stored[own]));
      }
      stored[own] = id;
      return true;
    } catch (UnavailableException e) {
      requireNoDamage(e);
      return false;
    }
  }

  private static void requireNoDamage(HaechiException failure) {
    if (String.valueOf(failure.getMessage()).contains("damaged")) {
      throw failure;
    }
  }
}
