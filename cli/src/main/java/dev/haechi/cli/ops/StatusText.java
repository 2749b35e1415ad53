package dev.haechi.cli.ops;

import static dev.haechi.config.Quantities.formatCount;
import static dev.haechi.config.Quantities.formatSize;

import dev.haechi.config.Names;
import dev.haechi.server.status.ClientReport;
import dev.haechi.server.status.NodeReport;
import dev.haechi.server.status.SnapshotReport;
import dev.haechi.server.status.Status;
import dev.haechi.server.status.TenantReport;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** A status in words and tables. */
final class StatusText {
  private static final int MAX_CLIENTS = 40;

  private StatusText() {}

  static List<String> lines(Status status) {
    List<String> lines = new ArrayList<>(summary(status));
    lines.add("");
    lines.addAll(tenants(status));
    lines.addAll(keyspaces(status));
    lines.addAll(clients(status.clients()));
    return lines;
  }

  /** The node or the cluster, and what is wrong with it. */
  static List<String> summary(Status status) {
    List<String> lines = new ArrayList<>();
    lines.add(
        "%s %s, up %s, QoS %s%s"
            .formatted(
                status.nodes().isEmpty() ? "Node     " : "Cluster  ",
                status.url(),
                roughly(status.uptimeSeconds()),
                status.qos(),
                status.http() == null ? "" : ", page " + status.http()));
    if (status.resp() != null) {
      lines.add("Redis     " + status.resp());
    }
    lines.add(
        "Capacity  %s tokens/s%s, %s reserved, %s in use%s"
            .formatted(
                formatCount(status.capacity()),
                status.autoCapacity() ? " (estimated)" : "",
                formatCount(status.reserved()),
                formatCount(status.rate()),
                status.fairness() == null
                    ? ""
                    : String.format(Locale.ROOT, ", fairness %.2f", status.fairness())));
    lines.add(
        "Memory    %s taken, %s free"
            .formatted(formatSize(status.allocatedBytes()), formatSize(status.freeBytes())));
    SnapshotReport snapshots = status.snapshots();
    if (snapshots != null) {
      lines.add("Snapshot  " + snapshots.file() + ", " + age(snapshots.takenAtMs()));
    }
    status.problems().forEach(problem -> lines.add("Problem   " + problem));
    lines.replaceAll(line -> line.replaceAll("\\p{Cc}", " "));
    lines.addAll(nodes(status.nodes()));
    return lines;
  }

  /** The keyspaces that hold data and that no tenant names. */
  static List<String> unnamedKeyspaces(Status status) {
    Set<String> named =
        status.tenants().values().stream().map(TenantReport::keyspace).collect(Collectors.toSet());
    List<String> lines = new ArrayList<>();
    status
        .keyspaces()
        .forEach(
            (name, keyspace) -> {
              if (!named.contains(name)) {
                lines.add(
                    "Keyspace %s has no tenant, and keeps %s keys in %s."
                        .formatted(
                            Names.quote(name),
                            formatCount(keyspace.keys()),
                            formatSize(keyspace.allocatedBytes())));
              }
            });
    return lines;
  }

  static String verdict(TenantReport tenant) {
    return tenant.verdict() + ": " + tenant.explanation().toLowerCase(Locale.ROOT);
  }

  /** Its 99th percentile, and its target if it has one. */
  static String latency(TenantReport tenant) {
    Double target = tenant.latencyTargetMs();
    return Latency.ofMs(tenant.latencyP99Ms())
        + (target == null ? "" : " of " + Latency.ofMs(target));
  }

  static String limit(@Nullable Long limit) {
    return limit == null ? "none" : formatCount(limit);
  }

  private static List<String> tenants(Status status) {
    TextTable table =
        new TextTable(
            "TENANT",
            ">RESERVED",
            ">LIMIT",
            ">RATE",
            ">P99",
            ">COMPLETED",
            ">KEYS",
            ">DATA",
            "VERDICT");
    status
        .tenants()
        .forEach(
            (name, tenant) ->
                table.add(
                    name,
                    formatCount(tenant.reservation()),
                    limit(tenant.limit()),
                    formatCount(tenant.rate()),
                    latency(tenant),
                    formatCount(tenant.completed()),
                    formatCount(tenant.keys()),
                    formatSize(tenant.bytes()),
                    verdict(tenant) + (tenant.overReserved() ? " (over-reserved)" : "")));
    List<String> lines = new ArrayList<>(table.lines());
    lines.addAll(unnamedKeyspaces(status));
    status
        .keyspaces()
        .forEach((name, keyspace) -> keyspace.explainPending(name).ifPresent(lines::add));
    return lines;
  }

  /** The keyspaces that clients have used. */
  private static List<String> keyspaces(Status status) {
    TextTable table =
        new TextTable(
            "KEYSPACE", ">HIT RATIO", ">HITS", ">MISSES", ">EVICTED", ">HELD", ">DUE", "WHEN FULL");
    Set<String> reasons = new TreeSet<>();
    status
        .keyspaces()
        .forEach(
            (name, keyspace) -> {
              Double ratio = keyspace.hitRatio();
              if (keyspace.allocatedBytes() > 0) {
                table.add(
                    name,
                    ratio == null ? "-" : String.format(Locale.ROOT, "%.1f%%", 100 * ratio),
                    formatCount(keyspace.hits()),
                    formatCount(keyspace.misses()),
                    formatCount(keyspace.evicted()),
                    formatSize(keyspace.allocatedBytes()),
                    formatSize(keyspace.dueBytes()),
                    keyspace.whenFull());
              }
              if (keyspace.heldBecause() != null) {
                reasons.add(
                    "Freed memory stays with its keyspace: " + keyspace.heldBecause() + ".");
              }
            });
    List<String> lines = section(table);
    lines.addAll(reasons);
    return lines;
  }

  private static List<String> clients(List<ClientReport> clients) {
    TextTable table = new TextTable("CLIENT", "TENANT", "TRANSPORT");
    clients.stream()
        .limit(MAX_CLIENTS)
        .forEach(client -> table.add(client.address(), client.tenant(), client.transport()));
    List<String> lines = section(table);
    if (clients.size() > MAX_CLIENTS) {
      lines.add("and " + formatCount(clients.size() - MAX_CLIENTS) + " more, which --json lists.");
    }
    return lines;
  }

  private static List<String> nodes(List<NodeReport> nodes) {
    TextTable table = new TextTable("NODE", "ADDRESS", "STATE", ">SHARDS", ">CAPACITY", ">RATE");
    for (NodeReport node : nodes) {
      table.add(
          node.id(),
          node.address(),
          node.state(),
          formatCount(node.shards()),
          formatCount(node.capacity()),
          formatCount(node.rate()));
    }
    return section(table);
  }

  /** A blank line and the table, or nothing if it has no rows. */
  private static List<String> section(TextTable table) {
    List<String> lines = new ArrayList<>(List.of(""));
    lines.addAll(table.lines());
    return lines.size() > 2 ? lines : new ArrayList<>();
  }

  private static String age(@Nullable Long sinceMs) {
    return sinceMs == null
        ? "not written yet"
        : roughly(Math.max(0, System.currentTimeMillis() - sinceMs) / 1000) + " old";
  }

  private static String roughly(long seconds) {
    if (seconds < 120) {
      return seconds + " s";
    }
    if (seconds < 2 * 3600) {
      return seconds / 60 + " min";
    }
    return seconds < 48 * 3600 ? seconds / 3600 + " h" : seconds / 86_400 + " days";
  }
}
