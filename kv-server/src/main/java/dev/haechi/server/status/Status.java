package dev.haechi.server.status;

import com.fasterxml.jackson.annotation.JsonProperty;
import dev.haechi.config.Names;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * A node or a cluster at one moment. Rates are tokens a second. Scripts read its JSON, so a field
 * may be added, but never renamed or removed.
 *
 * @param http where the page is; null if HTTP is off
 * @param resp where this node speaks the Redis protocol; null if it does not
 * @param capacity the configured capacity, or under {@code auto} the estimate
 * @param admissible what all reservations together may come to
 * @param rate what all tenants got in the last whole period
 * @param fairness Jain's index of the backlogged tenants' rates, each divided by its due share; in
 *     a cluster, of the least fair node; null from a node of the first release
 * @param freeBytes what {@code total_memory}, the folder, the host and the cgroup leave
 * @param keyspaces also those that no tenant names any more
 * @param nodes the members of a cluster; empty for a single node
 * @param snapshots null unless the node takes periodic snapshots
 */
public record Status(
    String url,
    @Nullable String http,
    @Nullable String resp,
    String qos,
    double periodSeconds,
    long uptimeSeconds,
    long capacity,
    boolean autoCapacity,
    long estimate,
    long admissible,
    long reserved,
    long rate,
    @Nullable Double fairness,
    long freeBytes,
    Map<String, TenantReport> tenants,
    Map<String, KeyspaceReport> keyspaces,
    List<ClientReport> clients,
    List<NodeReport> nodes,
    @Nullable SnapshotReport snapshots) {

  /** The memory that all keyspaces take from their hosts. */
  @JsonProperty
  public long allocatedBytes() {
    return keyspaces.values().stream().mapToLong(KeyspaceReport::allocatedBytes).sum();
  }

  /** What needs an operator, other than the tenants' verdicts: a sentence for each. */
  @JsonProperty
  public List<String> problems() {
    List<String> problems = new ArrayList<>();
    long up = Math.max(1, nodes.stream().filter(node -> node.state().equals("up")).count());
    keyspaces.forEach(
        (name, keyspace) -> {
          keyspace.explainLack(name, up).ifPresent(problems::add);
          if (keyspace.damage() != null) {
            problems.add("Keyspace " + Names.quote(name) + " is damaged: " + keyspace.damage());
          }
        });
    tenants.forEach(
        (name, tenant) -> {
          if (tenant.targetTooLow()) {
            problems.add(
                "Tenant %s has a latency target of %s ms, below what a call takes on an idle node."
                        .formatted(Names.quote(name), tenant.latencyTargetMs())
                    + " Raise it, or use a faster transport.");
          }
        });
    for (NodeReport node : nodes) {
      if (node.problem() != null) {
        problems.add("Node " + node.address() + ": " + node.problem());
      }
    }
    if (snapshots != null && snapshots.error() != null) {
      problems.add("The last snapshot failed: " + snapshots.error());
    }
    return problems;
  }
}
