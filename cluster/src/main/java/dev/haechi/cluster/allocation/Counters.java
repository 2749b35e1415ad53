package dev.haechi.cluster.allocation;

import dev.haechi.qos.monitor.QosMonitor;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A node's running totals for each tenant. Reading them changes nothing, so a reading may be lost,
 * and a deposed controller may go on asking.
 *
 * @param nowNs on the node's own clock
 * @param waitedNs for tokens; null from a node of the first release
 * @param savings no total, but the unspent tokens of each limit; null likewise
 */
@SuppressWarnings("ArrayRecordComponent") // Read in bulk, and never compared.
public record Counters(
    long nowNs,
    long capacity,
    long[] completed,
    long[] backloggedNs,
    long @Nullable [] waitedNs,
    double @Nullable [] savings) {
  /** A tenant that was backlogged for less of the time than this only had a burst. */
  private static final double WAITING = 0.1;

  /** Call it on the monitor's thread. */
  public static Counters read(QosMonitor monitor, List<String> tenants, long nowNs) {
    return new Counters(
        nowNs,
        monitor.capacity(),
        tenants.stream().mapToLong(monitor::completed).toArray(),
        tenants.stream().mapToLong(monitor::backloggedNs).toArray(),
        tenants.stream().mapToLong(monitor::waitedNs).toArray(),
        tenants.stream().mapToDouble(monitor::savings).toArray());
  }

  /** The load between an earlier reading of the same process and this one. */
  public NodeLoad since(Counters earlier, String node, double keyShare) {
    double elapsedNs = (double) Math.max(1, nowNs - earlier.nowNs);
    double[] served = new double[completed.length];
    double[] demand = new double[completed.length];
    boolean[] throttled = new boolean[completed.length];
    for (int tenant = 0; tenant < completed.length; tenant++) {
      served[tenant] = Math.max(0, completed[tenant] - earlier.completed[tenant]) * 1e9 / elapsedNs;
      boolean backlogged =
          backloggedNs[tenant] - earlier.backloggedNs[tenant] > WAITING * elapsedNs;
      demand[tenant] = backlogged ? Double.POSITIVE_INFINITY : served[tenant];
      throttled[tenant] =
          backlogged && waitedNs(tenant) - earlier.waitedNs(tenant) > WAITING * elapsedNs;
    }
    return new NodeLoad(node, (double) capacity, keyShare, served, demand, throttled, savings);
  }

  private long waitedNs(int tenant) {
    return waitedNs == null ? backloggedNs[tenant] : waitedNs[tenant];
  }
}
