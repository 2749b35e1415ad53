package dev.haechi.cluster.topology;

import static java.util.Comparator.comparingInt;

import dev.haechi.config.TenantConfig;
import dev.haechi.protocol.cluster.ShardMap;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.stream.Stream;

/**
 * The controller's part in copies: it says where each group is {@linkplain Group#wanted wanted},
 * and the primaries see to the rest. A primary is wanted on its shard's owner, so tokens go where
 * they would without copies. Backups go to other hosts, stay where they are, and are spread evenly,
 * in that order of importance.
 */
public final class CopyPlanner {
  private final Topology topology;
  private final Set<String> up;
  private final List<String> staying;
  private final List<Group> groups;
  private final int copies;
  private final Map<String, String> hosts = new HashMap<>();
  private final Map<String, Integer> loads = new HashMap<>();
  private final List<List<String>> wanted = new ArrayList<>();

  private CopyPlanner(Topology topology, Set<String> up, List<Group> groups, int copies) {
    this.topology = topology;
    this.up = up;
    this.groups = groups;
    staying = topology.staying().stream().map(Member::id).toList();
    this.copies = Math.min(copies, staying.size());
    topology.members().forEach(member -> hosts.put(member.id(), member.host()));
  }

  /**
   * The next topology, or the same.
   *
   * @param copies of the keyspaces that tenants name. Any other keeps as many as it has.
   */
  public static Topology plan(Topology topology, Map<String, Integer> copies, Set<String> up) {
    Map<String, List<Group>> planned = new TreeMap<>();
    Set<String> names = new TreeSet<>(copies.keySet());
    names.addAll(topology.groups().keySet());
    for (String name : names) {
      List<Group> groups = topology.groups().get(name);
      int count = copies.getOrDefault(name, groups == null ? 1 : mostWanted(groups));
      // A move takes every keyspace without groups, so none may gain or lose them during one.
      boolean mayChangeKind = topology.move() == null;
      if (groups == null && count > 1 && mayChangeKind) {
        long epoch = topology.version() + 1;
        planned.put(name, topology.owners().stream().map(id -> Group.of(id, epoch)).toList());
      } else if (groups != null && !(count == 1 && mayChangeKind && isPlain(groups, topology))) {
        planned.put(name, new CopyPlanner(topology, up, groups, count).place());
      }
    }
    return topology.withGroups(planned);
  }

  /** How many copies each keyspace of these tenants is to have. */
  public static Map<String, Integer> wantedBy(List<TenantConfig> tenants) {
    Map<String, Integer> copies = new HashMap<>();
    tenants.forEach(tenant -> copies.merge(tenant.keyspace(), tenant.copies(), Math::max));
    return copies;
  }

  private static int mostWanted(List<Group> groups) {
    return groups.stream().mapToInt(group -> group.wanted().size()).max().orElse(1);
  }

  /** Whether each shard is on its owner alone, as in a keyspace without copies. */
  private static boolean isPlain(List<Group> groups, Topology topology) {
    for (int shard = 0; shard < ShardMap.SHARDS; shard++) {
      Group group = groups.get(shard);
      if (group.term() == Group.LOST
          || !group.inStep().equals(List.of(topology.owners().get(shard)))) {
        return false;
      }
    }
    return true;
  }

  private List<Group> place() {
    for (int shard = 0; shard < ShardMap.SHARDS; shard++) {
      wanted.add(keep(shard));
    }
    for (int shard = 0; shard < ShardMap.SHARDS; shard++) {
      complete(wanted.get(shard), groups.get(shard));
    }
    boolean moved = true;
    for (int round = 0; moved && round < ShardMap.SHARDS; round++) {
      moved = false;
      for (List<String> nodes : wanted) {
        moved |= improve(nodes);
      }
    }
    List<Group> placed = new ArrayList<>();
    for (int shard = 0; shard < ShardMap.SHARDS; shard++) {
      placed.add(groups.get(shard).withWanted(wanted.get(shard)));
    }
    return placed;
  }

  // A copy in step counts as up: its primary knows better than the controller, and expels it.
  private List<String> keep(int shard) {
    Group group = groups.get(shard);
    List<String> nodes =
        new ArrayList<>(
            Stream.of(List.of(topology.owners().get(shard)), group.wanted(), group.inStep())
                .flatMap(List::stream)
                .filter(id -> staying.contains(id) && (up.contains(id) || group.holds(id)))
                .distinct()
                .limit(copies)
                .toList());
    nodes.forEach(id -> loads.merge(id, 1, Integer::sum));
    return nodes;
  }

  private void complete(List<String> nodes, Group group) {
    while (nodes.size() < Math.max(1, copies)) {
      // Failing all else, a node that is being drained keeps its copy.
      Optional<String> next =
          best(nodes, nodes)
              .or(() -> group.inStep().stream().filter(id -> !nodes.contains(id)).findFirst());
      if (next.isEmpty()) {
        return;
      }
      nodes.add(next.get());
      loads.merge(next.get(), 1, Integer::sum);
    }
  }

  /** Moves a backup to another host, or to a node with at least two copies less. */
  private boolean improve(List<String> nodes) {
    for (int place = 1; place < nodes.size(); place++) {
      String present = nodes.get(place);
      List<String> others = new ArrayList<>(nodes);
      others.remove(place);
      String better = best(nodes, others).orElse(present);
      int gain = sharing(present, others) - sharing(better, others);
      if (gain > 0 || (gain == 0 && load(present) - load(better) > 1)) {
        nodes.set(place, better);
        loads.merge(present, -1, Integer::sum);
        loads.merge(better, 1, Integer::sum);
        return true;
      }
    }
    return false;
  }

  private Optional<String> best(List<String> taken, List<String> beside) {
    Comparator<String> order =
        comparingInt((String id) -> sharing(id, beside))
            .thenComparingInt(this::load)
            .thenComparingInt(id -> pairs(id, beside));
    return staying.stream().filter(id -> up.contains(id) && !taken.contains(id)).min(order);
  }

  private int load(String id) {
    return loads.getOrDefault(id, 0);
  }

  private int sharing(String id, List<String> others) {
    String host = hosts.getOrDefault(id, id);
    return (int) others.stream().filter(other -> host.equals(hosts.get(other))).count();
  }

  /** How much of one primary's load a node would inherit already. */
  private int pairs(String id, List<String> beside) {
    return beside.isEmpty()
        ? 0
        : (int)
            wanted.stream().filter(n -> n.indexOf(beside.get(0)) == 0 && n.contains(id)).count();
  }
}
