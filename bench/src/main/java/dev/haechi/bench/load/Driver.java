package dev.haechi.bench.load;

import java.util.function.IntSupplier;

/** One thread's load on a store. */
interface Driver {
  /** Stores every entry of the dataset. */
  void fill();

  /** Reads and checks every entry, which also enters its pages in this process's page table. */
  void sweep();

  /** A step does some operations and returns how many. A timed step is one call. */
  IntSupplier step(Work work);
}
