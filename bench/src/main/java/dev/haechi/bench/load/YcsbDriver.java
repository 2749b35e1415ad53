package dev.haechi.bench.load;

import dev.haechi.bench.stores.Binding;
import dev.haechi.bench.stores.Dataset;
import java.util.HashMap;
import java.util.Map;
import java.util.Properties;
import java.util.Set;
import java.util.TreeSet;
import java.util.Vector;
import java.util.function.IntSupplier;
import org.jspecify.annotations.Nullable;
import site.ycsb.ByteIterator;
import site.ycsb.Client;
import site.ycsb.DB;
import site.ycsb.Status;
import site.ycsb.WorkloadException;
import site.ycsb.measurements.Measurements;
import site.ycsb.workloads.CoreWorkload;

/** Runs YCSB's own {@link CoreWorkload} a transaction at a time, so that stores can take turns. */
final class YcsbDriver implements Driver {
  private static final int FIELDS = Integer.parseInt(CoreWorkload.FIELD_COUNT_PROPERTY_DEFAULT);
  private static final int LONGEST_SCAN = 100;

  private final DB binding;
  private final Dataset dataset;

  YcsbDriver(DB binding, Dataset dataset) {
    this.binding = new Checked(binding);
    this.dataset = dataset;
  }

  @Override
  public void fill() {
    CoreWorkload workload = workload("uniform", 1, 0, 0);
    for (int i = 0; i < dataset.keys(); i++) {
      workload.doInsert(binding, this);
    }
  }

  @Override
  public void sweep() {
    CoreWorkload workload = workload("sequential", 1, 0, 0);
    for (int i = 0; i < dataset.keys(); i++) {
      workload.doTransaction(binding, this);
    }
  }

  @Override
  public IntSupplier step(Work work) {
    CoreWorkload workload =
        switch (work) {
          case YCSB_A -> workload("zipfian", 0.5, 0.5, 0);
          case YCSB_B -> workload("zipfian", 0.95, 0.05, 0);
          case YCSB_C -> workload("zipfian", 1, 0, 0);
          case YCSB_E -> workload("zipfian", 0, 0, 0, 0.95);
          case YCSB_F -> workload("zipfian", 0.5, 0, 0.5);
          default -> throw new IllegalArgumentException(work + " needs plain values.");
        };
    return () -> workload.doTransaction(binding, this) ? 1 : 0;
  }

  private CoreWorkload workload(String distribution, double reads, double updates, double both) {
    return workload(distribution, reads, updates, both, 0);
  }

  /** What is no scan in a workload that scans is an insert. */
  private CoreWorkload workload(
      String distribution, double reads, double updates, double both, double scans) {
    Properties properties = new Properties();
    properties.setProperty(Client.RECORD_COUNT_PROPERTY, Integer.toString(dataset.keys()));
    properties.setProperty(Client.OPERATION_COUNT_PROPERTY, "0");
    properties.setProperty(CoreWorkload.REQUEST_DISTRIBUTION_PROPERTY, distribution);
    properties.setProperty(CoreWorkload.READ_PROPORTION_PROPERTY, Double.toString(reads));
    properties.setProperty(CoreWorkload.UPDATE_PROPORTION_PROPERTY, Double.toString(updates));
    properties.setProperty(CoreWorkload.READMODIFYWRITE_PROPORTION_PROPERTY, Double.toString(both));
    properties.setProperty(CoreWorkload.SCAN_PROPORTION_PROPERTY, Double.toString(scans));
    properties.setProperty(
        CoreWorkload.INSERT_PROPORTION_PROPERTY, Double.toString(scans > 0 ? 1 - scans : 0));
    properties.setProperty(CoreWorkload.MAX_SCAN_LENGTH_PROPERTY, Integer.toString(LONGEST_SCAN));
    Measurements.setProperties(properties);
    CoreWorkload workload = new CoreWorkload();
    try {
      workload.init(properties);
    } catch (WorkloadException e) {
      throw new IllegalStateException(e);
    }
    return workload;
  }

  /** The workload ignores statuses, and a store that failed quickly would look fast. */
  private static final class Checked extends Binding {
    private final DB binding;

    /** Only a scan from one of these greatest keys may come short. */
    private final TreeSet<String> last = new TreeSet<>();

    Checked(DB binding) {
      this.binding = binding;
    }

    @Override
    public Status read(
        String table, String key, @Nullable Set<String> fields, Map<String, ByteIterator> result) {
      Status status = ok(binding.read(table, key, fields, result), key);
      return ok(result.size() == FIELDS ? status : Status.UNEXPECTED_STATE, key);
    }

    @Override
    @SuppressWarnings("NonApiType") // The signature is YCSB's.
    public Status scan(
        String table,
        String key,
        int count,
        @Nullable Set<String> fields,
        Vector<HashMap<String, ByteIterator>> result) {
      Status status = ok(binding.scan(table, key, count, fields, result), key);
      int due = last.contains(key) ? Math.min(count, last.tailSet(key).size()) : count;
      boolean whole = result.size() == due && result.lastElement().size() == FIELDS;
      return ok(whole ? status : Status.UNEXPECTED_STATE, key);
    }

    @Override
    public Status update(String table, String key, Map<String, ByteIterator> values) {
      return ok(binding.update(table, key, values), key);
    }

    @Override
    public Status insert(String table, String key, Map<String, ByteIterator> values) {
      if (last.add(key) && last.size() > LONGEST_SCAN) {
        last.pollFirst();
      }
      return ok(binding.insert(table, key, values), key);
    }

    private static Status ok(Status status, String key) {
      if (!status.isOk()) {
        throw new IllegalStateException("the store answered " + status.getName() + " for " + key);
      }
      return status;
    }
  }
}
