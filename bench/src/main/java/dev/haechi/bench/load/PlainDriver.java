package dev.haechi.bench.load;

import dev.haechi.bench.stores.Access;
import dev.haechi.bench.stores.Dataset;
import dev.haechi.bench.stores.Entries;
import dev.haechi.bench.stores.UniformKeys;
import dev.haechi.bench.stores.ZipfianKeys;
import java.util.Arrays;
import java.util.Objects;
import java.util.function.IntSupplier;
import java.util.function.IntUnaryOperator;

/** Reads and overwrites drawn keys, and checks every value that it reads. */
public final class PlainDriver implements Driver {
  private static final int CALLS_BETWEEN_CLOCK_READS = 256;

  private final Access access;
  private final Dataset dataset;
  private final long seed;
  private final UniformKeys draws;
  private final byte[] key = Entries.newKey();
  private final byte[] value;
  private final Batch half;
  private final Batch full;

  public PlainDriver(Access access, Dataset dataset, long seed) {
    this.access = access;
    this.dataset = dataset;
    this.seed = seed;
    draws = new UniformKeys(dataset.keys(), seed);
    value = Entries.newValue(dataset.valueBytes());
    half = new Batch(access, dataset, Access.MAX_BATCH / 2);
    full = new Batch(access, dataset, Access.MAX_BATCH);
  }

  @Override
  public void fill() {
    forEachBatch(full::put);
  }

  @Override
  public void sweep() {
    forEachBatch(full::get);
  }

  @Override
  public IntSupplier step(Work work) {
    return switch (work) {
      case GET -> this::getMany;
      case PUT -> this::putMany;
      case CHAINED_GET -> this::getChained;
      case GET_32 -> () -> get32() + get32() + get32() + get32();
      case ZIPFIAN_GET, ZIPFIAN_PUT -> {
        ZipfianKeys skewed = new ZipfianKeys(dataset.keys(), seed);
        yield work == Work.ZIPFIAN_GET ? () -> getMany(skewed) : () -> putMany(skewed);
      }
      case TIMED_GET -> this::get;
      case TIMED_PUT -> this::put;
      case TIMED_GET_64 -> () -> full.draw(draws).get();
      case TIMED_PUT_64 -> () -> full.draw(draws).put();
      default -> throw new IllegalArgumentException(work + " needs YCSB's records.");
    };
  }

  public int get() {
    return get(draws.next());
  }

  private int get(int index) {
    Entries.check(access.get(Entries.key(key, index)), index, value.length);
    return 1;
  }

  public int put() {
    return put(draws.next());
  }

  private int put(int index) {
    access.put(Entries.key(key, index), Entries.value(value, index));
    return 1;
  }

  /** Replaces a value with its equal, so that the next comparison holds too. */
  public int compareAndSet() {
    int index = draws.next();
    if (!access.compareAndSet(Entries.key(key, index), Entries.value(value, index), value)) {
      throw new IllegalStateException("the store refused to swap key " + index + ".");
    }
    return 1;
  }

  public int get32() {
    return half.draw(draws).get();
  }

  public int put32() {
    return half.draw(draws).put();
  }

  private int getMany() {
    for (int i = 0; i < CALLS_BETWEEN_CLOCK_READS; i++) {
      get();
    }
    return CALLS_BETWEEN_CLOCK_READS;
  }

  private int getChained() {
    int zero = 0;
    for (int i = 0; i < CALLS_BETWEEN_CLOCK_READS; i++) {
      int index = draws.next() + zero;
      byte[] found = Objects.requireNonNull(access.get(Entries.key(key, index)));
      Entries.check(found, index, value.length);
      zero = (byte) ~found[Long.BYTES - 1] - (byte) index;
    }
    return CALLS_BETWEEN_CLOCK_READS;
  }

  private int getMany(ZipfianKeys skewed) {
    for (int i = 0; i < CALLS_BETWEEN_CLOCK_READS; i++) {
      get(skewed.next());
    }
    return CALLS_BETWEEN_CLOCK_READS;
  }

  private int putMany(ZipfianKeys skewed) {
    for (int i = 0; i < CALLS_BETWEEN_CLOCK_READS; i++) {
      put(skewed.next());
    }
    return CALLS_BETWEEN_CLOCK_READS;
  }

  private int putMany() {
    for (int i = 0; i < CALLS_BETWEEN_CLOCK_READS; i++) {
      put();
    }
    return CALLS_BETWEEN_CLOCK_READS;
  }

  private void forEachBatch(IntSupplier call) {
    for (int done = 0; done < dataset.keys(); ) {
      int first = Math.min(done, dataset.keys() - Access.MAX_BATCH);
      full.choose(i -> first + i);
      done += call.getAsInt();
    }
  }

  private static final class Batch {
    private final Access access;
    private final int[] indexes;
    private final byte[][] keys;
    private final byte[][] values;
    private final byte[][] found;

    Batch(Access access, Dataset dataset, int size) {
      this.access = access;
      indexes = new int[size];
      keys = new byte[size][];
      values = new byte[size][];
      found = new byte[size][];
      Arrays.setAll(keys, i -> Entries.newKey());
      Arrays.setAll(values, i -> Entries.newValue(dataset.valueBytes()));
    }

    void choose(IntUnaryOperator index) {
      for (int i = 0; i < keys.length; i++) {
        set(i, index.applyAsInt(i));
      }
    }

    Batch draw(UniformKeys draws) {
      for (int i = 0; i < keys.length; i++) {
        set(i, draws.next());
      }
      return this;
    }

    int get() {
      access.getAll(keys, found);
      int bytes = values[0].length;
      for (int i = 0; i < keys.length; i++) {
        Entries.check(found[i], indexes[i], bytes);
      }
      return keys.length;
    }

    int put() {
      for (int i = 0; i < keys.length; i++) {
        Entries.value(values[i], indexes[i]);
      }
      access.putAll(keys, values);
      return keys.length;
    }

    private void set(int slot, int index) {
      indexes[slot] = index;
      Entries.key(keys[slot], index);
    }
  }
}
