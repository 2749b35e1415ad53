package dev.haechi.bench.compare;

import static dev.haechi.bench.stores.Contender.BARE_COPY;
import static dev.haechi.bench.stores.Contender.BARE_INDEX;
import static dev.haechi.bench.stores.Contender.CHRONICLE;
import static dev.haechi.bench.stores.Contender.CHRONICLE_NO_CHECKSUMS;
import static dev.haechi.bench.stores.Contender.HAECHI;
import static dev.haechi.bench.stores.Contender.HAECHI_IDLE_DEVICE;
import static dev.haechi.bench.stores.Contender.HAECHI_ORDERED;
import static dev.haechi.bench.stores.Contender.HAECHI_QOS_OFF;
import static dev.haechi.bench.stores.Contender.HAECHI_TCP;
import static dev.haechi.bench.stores.Contender.HAECHI_TCP_IDLE_DEVICE;
import static dev.haechi.bench.stores.Contender.HAECHI_TCP_ORDERED;
import static dev.haechi.bench.stores.Contender.HAECHI_TCP_QOS_OFF;
import static dev.haechi.bench.stores.Contender.LETTUCE;
import static dev.haechi.bench.stores.Contender.LMDB;
import static dev.haechi.bench.stores.Contender.MEMCACHED;
import static dev.haechi.bench.stores.Contender.REDIS;
import static dev.haechi.bench.stores.Contender.REDIS_SORTED;
import static dev.haechi.bench.stores.Contender.RELEASE;
import static dev.haechi.bench.stores.Contender.RELEASE_TCP;

import dev.haechi.bench.load.Work;
import dev.haechi.bench.stores.Contender;
import dev.haechi.bench.stores.Dataset;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;

/** Every comparison and its targets, in an order that fills each store few times. */
final class Rows {
  private static final Size LARGE = new Size("4k", "100k × 4 KiB", 100_000, 4096);
  private static final Size SMALL = new Size("100b", "1M × 100 B", 1_000_000, 100);
  private static final Size FEW_SMALL = new Size("100b", "100k × 100 B", 100_000, 100);
  private static final Size HOT = new Size("hot", "2,000 × 100 B", 2000, 100);
  private static final Dataset TEN_MILLION = new Dataset(10_000_000, 100, false);

  /** YCSB's ten fields of 100 bytes, with their names. */
  private static final Dataset RECORDS = new Dataset(100_000, 1081, true);

  private record Size(String name, String title, int keys, int valueBytes) {}

  private final List<Row> rows = new ArrayList<>();

  private Rows() {}

  static List<Row> all() {
    Rows all = new Rows();
    all.sharedMemory();
    all.idleDevice("shm", HAECHI, HAECHI_IDLE_DEVICE, Work.PUT);
    all.idleDevice("tcp", HAECHI_TCP, HAECHI_TCP_IDLE_DEVICE, Work.TIMED_PUT);
    all.tcp(FEW_SMALL);
    all.threads(16, 1.2);
    all.threads(64, 1.5);
    all.threads(256, 1.5);
    all.tcp(LARGE);
    for (Work work : List.of(Work.YCSB_C, Work.YCSB_B, Work.YCSB_A, Work.YCSB_F)) {
      all.ycsb(work);
    }
    all.order();
    return List.copyOf(all.rows);
  }

  private void sharedMemory() {
    local(LARGE, Work.GET).beats(BARE_INDEX, 0.95).clean().add();
    local(LARGE, Work.PUT).beats(BARE_INDEX, 0.85).beside(CHRONICLE_NO_CHECKSUMS).clean().add();
    scaling(LARGE);
    for (Work work : List.of(Work.GET, Work.PUT)) {
      new Draft("qos", "shm", HAECHI, LARGE, work).beats(HAECHI_QOS_OFF, 0.97).addFine();
    }
    local(HOT, Work.GET).beats(BARE_INDEX, 0.8).clean().add();
    local(HOT, Work.PUT).beats(BARE_INDEX, 0.5).clean().add();
    local(SMALL, Work.GET).beats(BARE_INDEX, 1).clean().add();
    local(SMALL, Work.CHAINED_GET).clean().add();
    local(SMALL, Work.GET_32).beats(CHRONICLE, 3).add();
    local(SMALL, Work.PUT).beats(BARE_INDEX, 0.85).beside(CHRONICLE_NO_CHECKSUMS).clean().add();
    local(SMALL, Work.ZIPFIAN_GET).clean().add();
    local(SMALL, Work.ZIPFIAN_PUT).clean().add();
    scaling(SMALL);
    for (Work work : List.of(Work.GET, Work.PUT)) {
      Draft draft = new Draft("keys", "shm", HAECHI, SMALL, work);
      draft.holds(draft.ours.on(TEN_MILLION, "10M keys"), 0.6).beside(BARE_COPY);
      draft.series.add(draft.peer(BARE_COPY).on(TEN_MILLION, "10M keys"));
      draft.add();
    }
  }

  private Draft local(Size size, Work work) {
    return new Draft("shm", "shm", HAECHI, size, work)
        .beside(BARE_INDEX, RELEASE, CHRONICLE, LMDB, BARE_COPY);
  }

  /** The bare copy shows how far the machine itself scales. */
  private void scaling(Size size) {
    for (Work work : List.of(Work.GET, Work.PUT)) {
      Draft draft = new Draft("cores", "shm", HAECHI, size, work);
      draft.holds(draft.ours.twoThreads(), 1.7).holds(draft.ours.twoProcesses(), 1.7);
      draft.beside(BARE_COPY).series.add(draft.peer(BARE_COPY).twoThreads());
      draft.add();
    }
  }

  private void tcp(Size size) {
    for (Work work :
        List.of(Work.TIMED_GET, Work.TIMED_PUT, Work.TIMED_GET_64, Work.TIMED_PUT_64)) {
      Draft draft = new Draft("tcp", "tcp", HAECHI_TCP, size, work).beats(REDIS, 1);
      draft.targets.add(Target.p99NoWorse(draft.ours, draft.peer(REDIS)));
      if (work == Work.TIMED_GET || work == Work.TIMED_PUT) {
        draft.clean();
      }
      draft.beside(MEMCACHED, RELEASE_TCP).add();
    }
    if (size.equals(LARGE)) {
      for (Work work : List.of(Work.TIMED_GET, Work.TIMED_PUT)) {
        new Draft("qos", "tcp", HAECHI_TCP, size, work).beats(HAECHI_TCP_QOS_OFF, 0.99).addFine();
      }
    }
  }

  private void idleDevice(String transport, Contender without, Contender with, Work work) {
    Draft draft = new Draft("device-" + transport, transport, without, HOT, work);
    draft.holds(draft.peer(with), 0.9).add();
  }

  /** Jedis has a connection for each thread, and Lettuce one for all. */
  private void threads(int count, double atLeast) {
    Dataset dataset = new Dataset(FEW_SMALL.keys, FEW_SMALL.valueBytes, false);
    Series ours = Series.of(HAECHI_TCP, dataset, Work.TIMED_GET).withThreads(count);
    String title = "tcp GET, %s, %d threads".formatted(FEW_SMALL.title, count);
    new Draft("threads-" + count, title, ours).beats(REDIS, atLeast).beside(LETTUCE).add();
  }

  private void ycsb(Work work) {
    String title = work.name().replace('_', ' ');
    String name = title.toLowerCase(Locale.ROOT).replace(' ', '-');
    Draft draft = new Draft(name, title, Series.of(HAECHI, RECORDS, work));
    draft.beside(CHRONICLE, LMDB, REDIS, MEMCACHED);
    if (work != Work.YCSB_F) {
      draft.beats(CHRONICLE, 1).beats(REDIS, 5).beats(MEMCACHED, 5);
    }
    draft.add();
  }

  /** Workload E inserts, so it comes after the other rows that share its stores. */
  private void order() {
    Draft scans = new Draft("ycsb-e", "YCSB E", Series.of(HAECHI_ORDERED, RECORDS, Work.YCSB_E));
    scans.beats(REDIS_SORTED, 3).beats(LMDB, 0.5).add();
    for (Size size : List.of(HOT, SMALL)) {
      new Draft("order", "shm", HAECHI_ORDERED, size, Work.GET)
          .beats(HAECHI, 0.97)
          .clean()
          .addFine();
    }
    new Draft("order-tcp", "tcp", HAECHI_TCP_ORDERED, HOT, Work.TIMED_GET)
        .beats(HAECHI_TCP, 0.97)
        .addFine();
  }

  private static String verb(Work work) {
    return work.name()
        .replace("TIMED_", "")
        .replace("ZIPFIAN_", "Zipfian ")
        .replace("CHAINED_", "chained ")
        .replace("_", " × ");
  }

  /** A row in the making, whose first series is Haechi's. */
  private final class Draft {
    final Series ours;
    final List<Series> series = new ArrayList<>();
    final List<Target> targets = new ArrayList<>();
    private final String name;
    private final String title;

    Draft(String name, String title, Series ours) {
      this.name = name;
      this.title = title;
      this.ours = ours;
      series.add(ours);
    }

    Draft(String group, String transport, Contender haechi, Size size, Work work) {
      this(
          (group.equals("qos") ? "qos-" + transport : group)
              + ("-" + verb(work).replace(" × ", "").replace(' ', '-').toLowerCase(Locale.ROOT))
              + ("-" + size.name),
          transport + " " + verb(work) + ", " + size.title,
          Series.of(haechi, new Dataset(size.keys, size.valueBytes, false), work));
    }

    Series peer(Contender peer) {
      return Series.of(peer, ours.dataset(), ours.work()).withThreads(ours.threads());
    }

    Draft beside(Contender... peers) {
      for (Contender peer : peers) {
        if (!series.contains(peer(peer))) {
          series.add(peer(peer));
        }
      }
      return this;
    }

    Draft beats(Contender peer, double atLeast) {
      targets.add(Target.rate(ours, atLeast, peer(peer)));
      return beside(peer);
    }

    /** Haechi under a harder condition keeps this much of its rate. */
    Draft holds(Series harder, double atLeast) {
      series.add(harder);
      targets.add(Target.rate(harder, atLeast, ours));
      return this;
    }

    Draft clean() {
      targets.add(Target.noGarbage(ours));
      return this;
    }

    void add() {
      rows.add(new Row(name, title, List.copyOf(series), List.copyOf(targets), false));
    }

    void addFine() {
      rows.add(new Row(name, title, List.copyOf(series), List.copyOf(targets), true));
    }
  }
}
