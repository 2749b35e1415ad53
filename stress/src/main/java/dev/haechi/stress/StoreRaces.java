package dev.haechi.stress;

import static org.openjdk.jcstress.annotations.Expect.ACCEPTABLE;
import static org.openjdk.jcstress.annotations.Expect.FORBIDDEN;

import org.openjdk.jcstress.annotations.Actor;
import org.openjdk.jcstress.annotations.Arbiter;
import org.openjdk.jcstress.annotations.JCStressTest;
import org.openjdk.jcstress.annotations.Outcome;
import org.openjdk.jcstress.annotations.State;
import org.openjdk.jcstress.infra.results.III_Result;
import org.openjdk.jcstress.infra.results.II_Result;

/** Races through the public client. */
public final class StoreRaces {
  private StoreRaces() {}

  /** The block that held 1 is freed by the put, and at once filled with a 3 that never counts. */
  @JCStressTest
  @State
  @Outcome(
      id = {"1, 1", "1, 2", "2, 2"},
      expect = ACCEPTABLE)
  @Outcome(expect = FORBIDDEN, desc = "Torn, unpublished, absent or back in time.")
  public static class ReuseUnderAReader {
    private final Register register = new Register(1);

    @Actor
    public void writer() {
      register.put(2);
      register.compareAndSet(0, 3);
    }

    @Actor
    public void reader(II_Result seen) {
      seen.r1 = register.getInPlace();
      seen.r2 = register.get();
    }
  }

  /** Of two inserts of one key exactly one wins, and its value stays. */
  @JCStressTest
  @State
  @Outcome(
      id = {"1, 0, 1", "0, 1, 2"},
      expect = ACCEPTABLE)
  @Outcome(expect = FORBIDDEN, desc = "Two winners, none, or the loser's value.")
  public static class TwoInserts {
    private final Register register = new Register(0);

    @Actor
    public void first(III_Result result) {
      result.r1 = register.compareAndSet(0, 1);
    }

    @Actor
    public void second(III_Result result) {
      result.r2 = register.compareAndSet(0, 2);
    }

    @Arbiter
    public void afterwards(III_Result result) {
      result.r3 = register.get();
    }
  }

  /** A put that has returned is not still in a store buffer. */
  @JCStressTest
  @State
  @Outcome(id = "1, 1", expect = FORBIDDEN, desc = "Each missed the other's put.")
  @Outcome(
      id = {"1, 2", "2, 1", "2, 2"},
      expect = ACCEPTABLE)
  public static class PutThenGet {
    private final Register left = new Register(1);
    private final Register right = new Register(1);

    @Actor
    public void first(II_Result seen) {
      left.put(2);
      seen.r1 = right.get();
    }

    @Actor
    public void second(II_Result seen) {
      right.put(2);
      seen.r2 = left.getInPlace();
    }
  }
}
