package dev.haechi.stress;

import static org.openjdk.jcstress.annotations.Expect.ACCEPTABLE;
import static org.openjdk.jcstress.annotations.Expect.ACCEPTABLE_INTERESTING;
import static org.openjdk.jcstress.annotations.Expect.FORBIDDEN;

import dev.haechi.fabric.Regions;
import dev.haechi.fabric.SharedMemoryVerbs;
import dev.haechi.fabric.Verbs;
import dev.haechi.protocol.store.Geometry;
import dev.haechi.protocol.store.PinLayout;
import dev.haechi.protocol.store.Slot;
import dev.haechi.store.PinLine;
import dev.haechi.store.Pins;
import java.nio.ByteBuffer;
import java.util.concurrent.atomic.AtomicInteger;
import org.openjdk.jcstress.annotations.Actor;
import org.openjdk.jcstress.annotations.JCStressTest;
import org.openjdk.jcstress.annotations.Outcome;
import org.openjdk.jcstress.annotations.State;
import org.openjdk.jcstress.infra.results.ZZ_Result;

/**
 * One thread pins a record and then sees it published, while another replaces it and then reads the
 * pins. If both could miss the other, a pinned block would be reused.
 */
public final class PinRaces {
  private PinRaces() {}

  /** A page of one line of pins, and a slot, in memory that all trials share. */
  static final class Trial {
    private static final int BYTES = 4 * PinLayout.LINE_BYTES;
    private static final int TRIALS = 1 << 16;
    private static final long RECORD = Slot.live(0, 1 << 20, 64, 1);
    private static final ByteBuffer MEMORY = ByteBuffer.allocateDirect(TRIALS * BYTES);
    private static final Verbs VERBS = new SharedMemoryVerbs(new Regions(region -> MEMORY));
    private static final AtomicInteger NEXT = new AtomicInteger();

    private final long page = (long) (NEXT.getAndIncrement() & (TRIALS - 1)) * BYTES;
    private final long slot = PinLayout.line(page, 2);
    private final PinLine line = new PinLine(VERBS, Geometry.standard(0), 0, page, 0);

    Trial() {
      line.unpin();
      VERBS.writeLong(slot, RECORD);
    }

    boolean pinAndSeePublished() {
      line.pin(RECORD);
      return VERBS.getLong(slot) == RECORD;
    }

    boolean pinWithNoFenceAndSeePublished() {
      VERBS.writeLong(PinLayout.candidate(PinLayout.line(page, 0), 0), RECORD);
      return VERBS.getLong(slot) == RECORD;
    }

    boolean replaceAndSeePin() {
      VERBS.compareAndSwap(slot, RECORD, Slot.tombstone(0));
      boolean[] seen = {false};
      Pins.forEach(VERBS, page, block -> seen[0] = true);
      return seen[0];
    }
  }

  /** As the store does it. */
  @JCStressTest
  @State
  @Outcome(id = "true, false", expect = FORBIDDEN, desc = "Trusted a pin that nobody saw.")
  @Outcome(expect = ACCEPTABLE)
  public static class Fenced {
    private final Trial trial = new Trial();

    @Actor
    public void pinner(ZZ_Result result) {
      result.r1 = trial.pinAndSeePublished();
    }

    @Actor
    public void replacer(ZZ_Result result) {
      result.r2 = trial.replaceAndSeePin();
    }
  }

  /** The planted fault, which shows whether this machine and run can expose a missing fence. */
  @JCStressTest
  @State
  @Outcome(id = "true, false", expect = ACCEPTABLE_INTERESTING, desc = "The fence is needed.")
  @Outcome(expect = ACCEPTABLE)
  public static class Unfenced {
    private final Trial trial = new Trial();

    @Actor
    public void pinner(ZZ_Result result) {
      result.r1 = trial.pinWithNoFenceAndSeePublished();
    }

    @Actor
    public void replacer(ZZ_Result result) {
      result.r2 = trial.replaceAndSeePin();
    }
  }
}
