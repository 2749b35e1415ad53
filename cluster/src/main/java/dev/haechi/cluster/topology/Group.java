package dev.haechi.cluster.topology;

import java.util.ArrayList;
import java.util.List;

/**
 * The nodes that hold one shard of one keyspace with copies. The primary and the backups are in
 * step: each has every acknowledged write.
 *
 * @param epoch counts the changes, each of which is conditional on the one before
 * @param term the epoch at which the primary was installed; or {@link #LOST}
 * @param wanted where the controller would have the copies, the primary first
 */
public record Group(
    long epoch, long term, String primary, List<String> backups, List<String> wanted) {
  /** The term of a group whose last copy was given up. Its primary starts it again, empty. */
  public static final long LOST = 0;

  private static final long FIRST = 1;

  public Group {
    backups = List.copyOf(backups);
    wanted = List.copyOf(wanted);
  }

  /** The group of a shard that has had one copy so far. No earlier group had so high an epoch. */
  public static Group of(String owner, long epoch) {
    return new Group(epoch, FIRST, owner, List.of(), List.of(owner));
  }

  /** Whether its shard is still as it was without copies, on the one node that had it then. */
  public boolean neverLed() {
    return term == FIRST;
  }

  public boolean holds(String node) {
    return primary.equals(node) || backups.contains(node);
  }

  public List<String> inStep() {
    List<String> all = new ArrayList<>(backups);
    all.add(0, primary);
    return all;
  }

  /** The nodes that are to have a copy, and have none in step yet. */
  public List<String> filling() {
    return wanted.stream().filter(node -> !holds(node)).toList();
  }

  /** Whether it is as the controller would have it. */
  public boolean settled() {
    return term > FIRST
        && primary.equals(wanted.get(0))
        && backups.size() == wanted.size() - 1
        && wanted.containsAll(backups);
  }

  public Group withBackups(List<String> nodes) {
    return new Group(epoch + 1, term, primary, nodes, wanted);
  }

  public Group withWanted(List<String> nodes) {
    return nodes.equals(wanted) ? this : new Group(epoch + 1, term, primary, backups, nodes);
  }

  /** The next term, in which those of {@code others} that are not the primary are its backups. */
  public Group ledBy(String node, List<String> others) {
    return new Group(epoch + 1, epoch + 1, node, without(others, node), wanted);
  }

  /** Without a node that leaves the cluster, and that is not a primary with backups. */
  Group forget(String node, String heir) {
    if (primary.equals(node)) {
      return new Group(epoch + 1, LOST, heir, List.of(), List.of(heir));
    }
    if (!backups.contains(node) && !wanted.contains(node)) {
      return this;
    }
    List<String> rest = without(wanted, node);
    return new Group(
        epoch + 1, term, primary, without(backups, node), rest.isEmpty() ? List.of(primary) : rest);
  }

  private static List<String> without(List<String> nodes, String node) {
    return nodes.stream().filter(other -> !other.equals(node)).toList();
  }
}
