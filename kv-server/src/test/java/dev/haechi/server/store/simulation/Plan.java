package dev.haechi.server.store.simulation;

import dev.haechi.protocol.store.Geometry;
import dev.haechi.protocol.store.Slot;
import java.util.List;
import java.util.SplittableRandom;

/**
 * The character of one run. Each seed leaves some hazards out, so that the others go deeper.
 *
 * @param nicPercent how many sessions have a NIC's queue instead of shared memory
 * @param trustSteps how long a NIC's reader trusts a tag; 0 wherever tags can wrap
 * @param sharedHashBits how many leading bits all keys share, which deepens the directory
 * @param valueBytes the two usual lengths of values
 * @param swapsPerLurk how rarely a CAS waits for its word to change and change back
 * @param squeezes whether quotas and a full host come and go
 * @param givesBack whether the node makes holes of free pages as soon as it can
 */
record Plan(
    Geometry geometry,
    int clients,
    int nicPercent,
    long trustSteps,
    int hotKeys,
    int coldKeys,
    int sharedHashBits,
    List<Integer> valueBytes,
    int stepsPerTurn,
    int stepsPerStall,
    int swapsPerLurk,
    int stepsPerClientKill,
    int stepsPerNodeKill,
    boolean squeezes,
    boolean evicts,
    boolean seals,
    boolean givesBack) {
  static final int CALLS_PER_CLIENT = 120;
  static final long NS_PER_STEP = 20_000;
  private static final int NEVER = Integer.MAX_VALUE;

  static Plan draw(SplittableRandom random) {
    int tagBits = any(random, 1, 2, 2, Slot.TAG_BITS);
    int window = any(random, 8, 8, 16);
    boolean squeezes = random.nextInt(3) == 0;
    return new Plan(
        new Geometry(random.nextLong(), window * any(random, 1, 2, 3), window, tagBits),
        random.nextInt(2, 6),
        any(random, 0, 50, 100),
        tagBits == Slot.TAG_BITS ? any(random, 300, 3000) : 0,
        any(random, 1, 2, 4),
        any(random, 6, 30, 100),
        any(random, 0, 0, 3),
        List.of(any(random, 24, 900, 7000, 14_000), any(random, 900, 7000, 14_000, 40_000)),
        any(random, 15, 50, 200),
        any(random, 300, 1500, 10_000),
        any(random, 25, NEVER),
        any(random, 2000, 10_000, NEVER),
        any(random, 4000, 20_000, NEVER),
        squeezes,
        squeezes && random.nextBoolean(),
        random.nextInt(4) == 0,
        random.nextBoolean());
  }

  private static int any(SplittableRandom random, int... choices) {
    return choices[random.nextInt(choices.length)];
  }
}
