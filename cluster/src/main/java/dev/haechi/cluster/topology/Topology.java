package dev.haechi.cluster.topology;

import com.fasterxml.jackson.annotation.JsonInclude;
import dev.haechi.protocol.cluster.ShardMap;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * One version of the members and of who owns each shard. A change returns the next version, or this
 * one if there is nothing to change.
 *
 * @param seed of the hash that maps keys to shards
 * @param members of several with one address, the last is the one that runs there
 * @param owners a member's id for each shard; empty until the first node joins
 * @param trouble why the last move was given up; null once one has succeeded
 * @param groups for each keyspace with copies, those of its shards. Neither {@code owners} nor
 *     {@code move} says where such a keyspace is.
 */
public record Topology(
    String cluster,
    long seed,
    long version,
    List<Member> members,
    List<String> owners,
    @Nullable Move move,
    @Nullable String trouble,
    @JsonInclude(JsonInclude.Include.NON_EMPTY) Map<String, List<Group>> groups) {
  /** The format of a document with groups. One without has format 1. */
  public static final int NEWEST_FORMAT = 2;

  public Topology {
    members = List.copyOf(members);
    owners = List.copyOf(owners);
    groups =
        Collections.unmodifiableMap(new TreeMap<>(Objects.requireNonNullElse(groups, Map.of())));
  }

  public static Topology empty(String cluster, long seed) {
    return new Topology(cluster, seed, 0, List.of(), List.of(), null, null, Map.of());
  }

  public Optional<Member> member(String id) {
    return members.stream().filter(member -> member.id().equals(id)).findFirst();
  }

  /** The member that a person means by an id or an address. */
  public Member find(String name) {
    List<Member> found =
        members.stream().filter(m -> m.id().equals(name) || m.address().equals(name)).toList();
    if (found.size() != 1) {
      throw new ClusterException(
          (found.isEmpty() ? "no node" : "more than one node")
              + " of this cluster has that id or address.\nName one of: "
              + String.join(
                  ", ", members.stream().map(m -> m.id() + " (" + m.address() + ")").toList()));
    }
    return found.get(0);
  }

  /** The member that has since started at this one's address, on another folder. */
  public Optional<Member> successorOf(Member member) {
    return members.stream()
        .skip(members.indexOf(member) + 1L)
        .filter(later -> later.address().equals(member.address()))
        .findFirst();
  }

  /** The shards that a member owns, one bit for each. */
  public long shardsOf(String id) {
    return placesOf(id, owners);
  }

  /** Those that it serves in a keyspace. */
  public long shardsOf(String id, String keyspace) {
    return placesOf(id, primaries(keyspace));
  }

  private static long placesOf(String id, List<String> nodes) {
    long shards = 0;
    for (int shard = 0; shard < nodes.size(); shard++) {
      shards |= nodes.get(shard).equals(id) ? 1L << shard : 0;
    }
    return shards;
  }

  /** The oldest format that holds it, so that a node which would drop the groups refuses them. */
  public int format() {
    return groups.isEmpty() ? 1 : NEWEST_FORMAT;
  }

  /** For each shard, the member that serves it in a keyspace. */
  public List<String> primaries(String keyspace) {
    List<Group> own = groups.get(keyspace);
    return own == null ? owners : own.stream().map(Group::primary).toList();
  }

  /** For each shard of a keyspace, how many of the members that have it in step are of a kind. */
  public int[] copiesInStep(String keyspace, Predicate<String> kind) {
    return IntStream.range(0, owners.size())
        .map(shard -> (int) holders(keyspace, shard).stream().filter(kind).count())
        .toArray();
  }

  /** How many shards there are of which, in one of these keyspaces, a member has the only copy. */
  public int soleCopies(String id, Collection<String> keyspaces) {
    Set<String> all = new HashSet<>(keyspaces);
    all.addAll(groups.keySet());
    return (int)
        IntStream.range(0, owners.size())
            .filter(shard -> all.stream().anyMatch(k -> holders(k, shard).equals(List.of(id))))
            .count();
  }

  private List<String> holders(String keyspace, int shard) {
    List<Group> own = groups.get(keyspace);
    return own == null ? List.of(owners.get(shard)) : own.get(shard).inStep();
  }

  /** How many groups of all keyspaces are of a kind. */
  public int countGroups(Predicate<Group> kind) {
    return (int) groups.values().stream().flatMap(List::stream).filter(kind).count();
  }

  /** Whether a member has nothing that the cluster needs. */
  public boolean isEmptied(String id) {
    return shardCount(id) == 0 && countGroups(group -> group.holds(id)) == 0;
  }

  public int shardCount(String id) {
    return Long.bitCount(shardsOf(id));
  }

  public double keyShare(String id) {
    return (double) shardCount(id) / ShardMap.SHARDS;
  }

  /** What admission may count on: the capacity of the members that are staying. */
  public long capacity() {
    return staying().stream().mapToLong(Member::capacity).sum();
  }

  /** Whether every shard is where it should be. */
  public boolean settled() {
    var counts = staying().stream().mapToInt(m -> shardCount(m.id())).summaryStatistics();
    return move == null
        && counts.getSum() == ShardMap.SHARDS
        && counts.getMax() - counts.getMin() <= 1
        && countGroups(group -> !group.settled()) == 0
        && members.stream().allMatch(member -> !member.draining() || isEmptied(member.id()));
  }

  /** What the clients of a keyspace are told. */
  public ShardMap shardMap(String keyspace) {
    List<String> ids = members.stream().map(Member::id).toList();
    return new ShardMap(
        cluster,
        seed,
        version,
        members.stream().map(m -> new ShardMap.Node(m.id(), m.host(), m.port())).toList(),
        primaries(keyspace).stream().map(ids::indexOf).toList(),
        groups.containsKey(keyspace));
  }

  /** Adds a member, or notes the address and capacity of one that is back. The first owns all. */
  public Topology join(Member joining) {
    Optional<Member> known = member(joining.id());
    if (known.isPresent()) {
      Member back = joining.withDraining(known.get().draining());
      List<Member> others = new ArrayList<>(members);
      others.remove(known.get());
      if (others.stream().noneMatch(other -> other.address().equals(back.address()))) {
        return replace(back);
      }
      others.add(back);
      return others.equals(members) ? this : next(others, owners, move, trouble);
    }
    if (members.size() == ShardMap.SHARDS) {
      throw new ClusterException(
          "the cluster already has 64 nodes, one for each shard.\n"
              + "Drain and remove one before you add another.");
    }
    List<Member> more = new ArrayList<>(members);
    more.add(joining);
    return next(
        more,
        owners.isEmpty() ? Collections.nCopies(ShardMap.SHARDS, joining.id()) : owners,
        move,
        trouble);
  }

  /** Lets the first member keep the seed that its folder, and so its data, already has. */
  public Topology seededBy(long folderSeed) {
    return members.isEmpty()
        ? new Topology(cluster, folderSeed, version, members, owners, move, trouble, groups)
        : this;
  }

  public Topology drain(Member member) {
    return replace(member.withDraining(true)).checkSomeoneStays(member);
  }

  public Topology resume(Member member) {
    return replace(member.withDraining(false));
  }

  /** Forgets a member. Any shard that it still owns starts again, empty, on another. */
  public Topology remove(Member member) {
    List<Member> heirs = drain(member).staying();
    List<String> inherited = new ArrayList<>(owners);
    for (int shard = 0; shard < inherited.size(); shard++) {
      if (inherited.get(shard).equals(member.id())) {
        inherited.set(shard, heirs.get(shard % heirs.size()).id());
      }
    }
    if (move != null && (move.from().equals(member.id()) || move.to().equals(member.id()))) {
      throw new ClusterException(
          "a shard is moving to or from " + member.address() + ".\nTry again in a few seconds.");
    }
    if (countGroups(g -> g.primary().equals(member.id()) && !g.backups().isEmpty()) > 0) {
      throw new ClusterException(
          "no other copy has yet taken over all the shards of %s.\nTry again in a few seconds. If the nodes with those copies are gone too, remove them first."
              .formatted(member.address()));
    }
    Map<String, List<Group>> rest = new TreeMap<>(groups);
    rest.replaceAll(
        (keyspace, own) ->
            IntStream.range(0, own.size())
                .mapToObj(shard -> own.get(shard).forget(member.id(), inherited.get(shard)))
                .toList());
    List<Member> others = members.stream().filter(m -> !m.id().equals(member.id())).toList();
    return new Topology(cluster, seed, version + 1, others, inherited, move, null, rest);
  }

  /** With other groups, whose epochs are at most one higher. So no epoch passes the version. */
  public Topology withGroups(Map<String, List<Group>> changed) {
    return changed.equals(groups)
        ? this
        : new Topology(cluster, seed, version + 1, members, owners, move, trouble, changed);
  }

  /** Leaves a keyspace to the shards' owners, whatever they have of it. */
  public Topology withoutGroups(String keyspace) {
    Map<String, List<Group>> rest = new TreeMap<>(groups);
    rest.remove(keyspace);
    return withGroups(rest);
  }

  /** Takes each of the proposals that follows directly on its shard's group. */
  public Topology accept(Collection<Proposal> proposals) {
    Map<String, List<Group>> changed = new TreeMap<>(groups);
    changed.replaceAll((keyspace, own) -> new ArrayList<>(own));
    for (Proposal proposal : proposals) {
      List<Group> own = groups.get(proposal.keyspace());
      if (own != null && own.get(proposal.shard()).epoch() + 1 == proposal.next().epoch()) {
        Objects.requireNonNull(changed.get(proposal.keyspace()))
            .set(proposal.shard(), proposal.next());
      }
    }
    return withGroups(changed);
  }

  public Topology begin(int shard, String to) {
    if (move != null) {
      return this;
    }
    return next(members, owners, new Move(version + 1, shard, owners.get(shard), to), trouble);
  }

  /** Hands the shard over, unless the move has been given up in the meantime. */
  public Topology commit(Move copied) {
    if (!copied.equals(move)) {
      return this;
    }
    List<String> changed = new ArrayList<>(owners);
    changed.set(copied.shard(), copied.to());
    return next(members, changed, null, null);
  }

  /** Leaves the shard with its owner, unless the move has been committed. Safe at any step. */
  public Topology giveUp(Move failed, String reason) {
    return failed.equals(move) ? next(members, owners, null, reason) : this;
  }

  List<Member> staying() {
    return members.stream().filter(member -> !member.draining()).toList();
  }

  private Topology checkSomeoneStays(Member leaving) {
    if (staying().isEmpty()) {
      throw new ClusterException(
          leaving.address() + " is the last node that can hold shards.\nAdd another node first.");
    }
    return this;
  }

  private Topology replace(Member changed) {
    if (members.contains(changed)) {
      return this;
    }
    return next(
        members.stream().map(m -> m.id().equals(changed.id()) ? changed : m).toList(),
        owners,
        move,
        trouble);
  }

  private Topology next(
      List<Member> newMembers,
      List<String> newOwners,
      @Nullable Move newMove,
      @Nullable String newTrouble) {
    return new Topology(
        cluster, seed, version + 1, newMembers, newOwners, newMove, newTrouble, groups);
  }
}
