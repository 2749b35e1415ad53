package dev.haechi.cluster.replica;

import dev.haechi.cluster.topology.Group;
import org.jspecify.annotations.Nullable;

/**
 * One node's part in one {@link Group}. These rules keep every acknowledged write, and keep reads
 * fresh:
 *
 * <ol>
 *   <li>The primary publishes a write only once every backup has stored it.
 *   <li>It serves only under a lease from every backup, counted from when it asked. So any one
 *       backup can take over, once its own last grant has run out.
 *   <li>A new copy counts for both before it is proposed as a backup, and is proposed only once it
 *       has every record. A backup counts until ZooKeeper has recorded that it is out.
 *   <li>A new primary serves only once every backup has its value of each key that was in flight.
 *   <li>A restarted process does not know those keys. It is filled again from nothing or, if no
 *       other copy takes over, goes on as the only one.
 * </ol>
 *
 * <p>One thread calls it. Each call's time must have been read after its argument arrived.
 */
public final class Replica {
  private final Seat seat;
  private final long firstEpoch;
  private final long restartNs;

  private @Nullable Primary primary;
  private @Nullable Follower follower;
  private long tickedNs;

  /**
   * The replica of a process that has just started, or whose keyspace has just got copies.
   *
   * @param group as ZooKeeper had it at some time since then
   * @param restartNs how long to leave a takeover to others: {@link Timing#RESTART_NS} or more
   */
  public Replica(
      String self, Copy copy, Host host, Tenure tenure, Group group, long restartNs, long nowNs) {
    seat = new Seat(self, copy, host, tenure, group, nowNs);
    firstEpoch = group.epoch();
    tickedNs = nowNs;
    this.restartNs = restartNs;
  }

  /** Takes what ZooKeeper has, unless it knows better. */
  public void onGroup(Group group, long nowNs) {
    seat.nowNs = nowNs;
    Group before = seat.group;
    if (group.epoch() <= before.epoch()) {
      return;
    }
    seat.adopt(group);
    if (group.term() != before.term() || !group.primary().equals(before.primary())) {
      close();
    } else if (primary != null) {
      primary.onGroup(before);
    } else if (follower != null) {
      follower.onGroup(before);
    }
    step();
  }

  public void onNote(String from, Note note, long nowNs) {
    seat.nowNs = nowNs;
    if (note.term() != seat.group.term()) {
      return;
    }
    if (primary != null) {
      primary.onNote(from, note);
    } else if (follower != null) {
      follower.onNote(note);
    }
  }

  public void submit(Write write, long nowNs) {
    seat.nowNs = nowNs;
    if (primary == null) {
      write.fail(Write.Failure.NOT_SERVED);
    } else {
      primary.submit(write);
    }
  }

  public void tick(long nowNs) {
    seat.nowNs = nowNs;
    if (nowNs - tickedNs > Timing.PAUSE_NS) {
      seat.awakeSinceNs = nowNs;
    }
    tickedNs = nowNs;
    seat.repeatProposal();
    step();
  }

  /** For how long from now a client may read this copy by itself; 0 if it may not. */
  public long promise(long nowNs) {
    long leftNs = primary == null || primary.isLeaving() ? 0 : seat.tenure.leftNs(nowNs);
    if (leftNs < Timing.SHORTEST_PROMISE_NS) {
      return 0;
    }
    if (nowNs + leftNs - seat.promisedNs > 0) {
      seat.promisedNs = nowNs + leftNs;
    }
    return leftNs;
  }

  /** Whether it has records to send to a new copy. */
  public boolean isFilling() {
    return primary != null && primary.isFilling();
  }

  /** Sends about this many bytes of them, if the new copy keeps up. Returns how many it sent. */
  public long fill(long bytes, long nowNs) {
    seat.nowNs = nowNs;
    return primary == null ? 0 : primary.fill(bytes);
  }

  /** Whether no change of its copy is under way. */
  public boolean isQuiet() {
    return seat.isQuiet();
  }

  /** Ends its role. Unless it is called again, it starts no other. */
  public void close() {
    if (primary != null) {
      primary.close();
    }
    if (follower != null) {
      follower.close();
    }
    primary = null;
    follower = null;
  }

  private void step() {
    if (primary == null && follower == null && seat.isQuiet()) {
      if (mayLead()) {
        primary = new Primary(seat);
      } else {
        follower = new Follower(seat, restartNs);
      }
    }
    if (primary != null) {
      primary.step();
    } else if (follower != null) {
      follower.step();
    }
  }

  // In a term from before its start, what the last process proposed could still be stored.
  private boolean mayLead() {
    Group group = seat.group;
    return group.primary().equals(seat.self)
        && group.term() > firstEpoch
        && (seat.intact || group.backups().isEmpty());
  }
}
