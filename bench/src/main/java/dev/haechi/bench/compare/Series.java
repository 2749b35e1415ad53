package dev.haechi.bench.compare;

import dev.haechi.bench.load.Work;
import dev.haechi.bench.stores.Contender;
import dev.haechi.bench.stores.Dataset;

/** What takes one turn in each round of a row. */
record Series(
    String label, Contender contender, Dataset dataset, Work work, int threads, int processes) {
  /** A filled store, which rows that follow one another share. */
  record Setup(Contender contender, Dataset dataset) {}

  static Series of(Contender contender, Dataset dataset, Work work) {
    return new Series(contender.label(), contender, dataset, work, 1, 1);
  }

  Series twoThreads() {
    return new Series(label + ", two threads", contender, dataset, work, 2, 1);
  }

  Series withThreads(int count) {
    return new Series(label, contender, dataset, work, count, processes);
  }

  Series twoProcesses() {
    return new Series(label + ", two processes", contender, dataset, work, 1, 2);
  }

  Series on(Dataset other, String name) {
    return new Series(label + ", " + name, contender, other, work, threads, processes);
  }

  Setup setup() {
    return new Setup(contender, dataset);
  }
}
