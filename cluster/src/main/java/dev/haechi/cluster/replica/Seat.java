package dev.haechi.cluster.replica;

import dev.haechi.cluster.topology.Group;
import java.nio.ByteBuffer;
import java.util.LinkedHashSet;
import java.util.Set;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** What a replica keeps from one term to the next, as primary and as follower. */
final class Seat {
  final String self;
  final Copy copy;
  final Host host;
  final Tenure tenure;

  /** Keys that earlier terms may have written on some copies only. */
  final Set<ByteBuffer> unsettled = new LinkedHashSet<>();

  Group group;
  long nowNs;
  long awakeSinceNs;

  /** Until when a client may read this copy without asking again. */
  long promisedNs;

  /** Whether this process has seen every change of its copy, and so knows the unsettled keys. */
  boolean intact;

  /** Whether the copy is known to hold nothing. */
  boolean empty;

  private @Nullable Group proposal;
  private long proposedNs;
  private int changing;

  Seat(String self, Copy copy, Host host, Tenure tenure, Group group, long nowNs) {
    this.self = self;
    this.copy = copy;
    this.host = host;
    this.tenure = tenure;
    this.group = group;
    this.nowNs = nowNs;
    awakeSinceNs = nowNs;
    // The process before this one may have promised as much.
    promisedNs = nowNs + Timing.LEASE_NS;
  }

  /** What may be stored at any moment, until a later epoch shows whether it was. */
  @Nullable Group proposal() {
    return proposal;
  }

  boolean mayPropose() {
    return proposal == null && host.reachesRegistry();
  }

  void propose(Group next) {
    proposal = next;
    proposedNs = nowNs;
    host.propose(next);
  }

  void repeatProposal() {
    if (proposal != null && nowNs - proposedNs >= 2 * Timing.BEAT_NS) {
      propose(proposal);
    }
  }

  void adopt(Group newer) {
    group = newer;
    proposal = null;
  }

  /** Whether a peer has been silent for so long, and not merely because this node was paused. */
  boolean isSilent(long heardNs, long forNs) {
    return nowNs - heardNs > forNs && nowNs - awakeSinceNs > Timing.PAUSE_NS;
  }

  /** Whether no change of the copy is under way, which might land after those of the next role. */
  boolean isQuiet() {
    return changing == 0;
  }

  /** Counts a change of the copy as under way, until the result is called. */
  Consumer<Boolean> change(Consumer<Boolean> done) {
    changing++;
    empty = false;
    return made -> {
      changing--;
      done.accept(made);
    };
  }

  void clear(Consumer<Boolean> done) {
    unsettled.clear();
    copy.clear(
        change(
            cleared -> {
              empty = cleared;
              done.accept(cleared);
            }));
  }
}
