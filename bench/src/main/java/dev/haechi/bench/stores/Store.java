package dev.haechi.bench.stores;

import site.ycsb.DB;

/** An open store. */
public interface Store {
  /** For the calling thread. */
  Access access();

  /** A YCSB binding for the calling thread, ready to use. */
  DB binding();

  /** Lets go of a server that is about to end. */
  default void close() {}
}
