package dev.haechi.cluster.allocation;

/**
 * What a node saw since the last round, in tokens a second. The arrays are indexed by tenant.
 *
 * @param keyShare the fraction of all keys that the node holds
 * @param demand above {@code served} if the tenant was kept waiting, and infinite if nobody knows
 *     by how much
 */
@SuppressWarnings("ArrayRecordComponent") // Read in bulk, and never compared.
public record NodeLoad(double capacity, double keyShare, double[] served, double[] demand) {
  boolean waiting(int tenant) {
    return demand[tenant] > served[tenant];
  }
}
