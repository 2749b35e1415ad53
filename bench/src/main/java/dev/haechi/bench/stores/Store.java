package dev.haechi.bench.stores;

import site.ycsb.DB;

/** An open store. It lasts as long as its JVM. */
public interface Store {
  /** For the calling thread. */
  Access access();

  /** A YCSB binding for the calling thread, ready to use. */
  DB binding();
}
