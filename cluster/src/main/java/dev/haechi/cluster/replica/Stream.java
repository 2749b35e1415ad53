package dev.haechi.cluster.replica;

import dev.haechi.server.execute.Effect;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** The numbered effects that a primary sends to one follower, and what that one has answered. */
final class Stream {
  /** How far a fill runs ahead of the new copy. Writes to that node queue behind as much. */
  private static final long WINDOW_BYTES = 256 << 10;

  /** How far a new copy may fall behind the writes before it is given up. */
  private static final long MOST_BEHIND_BYTES = 64 << 20;

  /** About what an effect takes beside its key and value. */
  private static final int OVERHEAD_BYTES = 64;

  final String node;
  final long number;
  private final Seat seat;
  private final long term;
  private final boolean fresh;
  private final ArrayDeque<Shipped> unacked = new ArrayDeque<>();
  private final ArrayDeque<Shipped> unsettled = new ArrayDeque<>();
  private final ArrayDeque<byte[]> unfilled = new ArrayDeque<>();

  private boolean opened;
  private boolean counts;
  private boolean broken;
  private boolean listed;
  private long cursor;
  private long shipped;
  private long settled;
  private long acked;
  private long countsAfter;
  private long unackedBytes;
  private long heardNs;
  private long progressNs;
  private long beatNs;
  private long grantedNs;
  private long followerEpoch;

  /** With {@code awaited}, its round waits for this follower's answer. */
  private record Shipped(long number, Effect effect, @Nullable Round round, boolean awaited) {}

  /** A stream to a backup or, if {@code fresh}, to a new copy. */
  Stream(Seat seat, String node, long number, boolean fresh) {
    this.seat = seat;
    this.node = node;
    this.number = number;
    this.fresh = fresh;
    term = seat.group.term();
    counts = !fresh;
    listed = !fresh;
    heardNs = seat.nowNs;
    beatNs = seat.nowNs - Timing.BEAT_NS;
    grantedNs = seat.nowNs - Timing.LEASE_NS;
  }

  boolean isOpen() {
    return opened;
  }

  /** Whether writes and the lease wait for this follower. */
  boolean counts() {
    return counts;
  }

  /** When the primary asked for the newest grant. */
  long grantedNs() {
    return grantedNs;
  }

  /** Whether the follower is to be given up. A new copy may take long to empty itself. */
  boolean hasFailed() {
    return broken
        || ((opened || counts) && seat.isSilent(heardNs, Timing.LEASE_NS))
        || (!opened && seat.isSilent(heardNs, Timing.STUCK_NS))
        || (!unacked.isEmpty() && seat.isSilent(progressNs, Timing.STUCK_NS))
        || (!counts && unackedBytes > MOST_BEHIND_BYTES);
  }

  /** Whether the follower said that it cannot go on. */
  boolean isBroken() {
    return broken;
  }

  /**
   * Whether a new copy has every published write. It must know this epoch, too: in one that the
   * primary never saw, it may have been told to empty itself.
   */
  boolean isInStep() {
    return counts && acked >= countsAfter && !hasFailed() && followerEpoch == seat.group.epoch();
  }

  void step(boolean agreed) {
    if (opened && !counts && listed && unfilled.isEmpty() && isClose()) {
      counts = true;
      countsAfter = shipped;
    }
    if (seat.nowNs - beatNs >= (opened || fresh ? Timing.BEAT_NS : Timing.TICK_NS / 2)) {
      beatNs = seat.nowNs;
      seat.host.send(
          node,
          opened
              ? new Note.Beat(term, number, seat.nowNs, shipped, settle(), agreed)
              : new Note.Open(term, number, fresh));
    }
  }

  void onOpened() {
    opened = true;
    heardNs = seat.nowNs;
    beatNs = seat.nowNs - Timing.BEAT_NS;
  }

  void onBroken() {
    broken = true;
  }

  void onGrant(Note.Grant grant) {
    heardNs = seat.nowNs;
    followerEpoch = Math.max(followerEpoch, grant.epoch());
    if (grant.sentNs() - grantedNs > 0) {
      grantedNs = grant.sentNs();
    }
    // Only for the newest beat, or each one that was on its way would send all this again.
    if (grant.missing() != 0 && grant.sentNs() == beatNs) {
      unacked.stream().filter(each -> each.number >= grant.missing()).forEach(this::send);
    }
  }

  /** Adds the rounds that no longer wait for this follower to {@code answered}. */
  void onAck(Note.Ack ack, List<Round> answered) {
    heardNs = seat.nowNs;
    while (!broken && !unacked.isEmpty() && unacked.element().number <= ack.number()) {
      Shipped next = unacked.element();
      Round round = next.awaited ? next.round : null;
      if (ack.refused().contains(next.number)) {
        broken = round == null || !round.refuse();
      }
      if (!broken) {
        unacked.remove();
        acked = next.number;
        unackedBytes -= bytes(next.effect);
        progressNs = seat.nowNs;
        if (round != null) {
          answered.add(round);
        }
      }
    }
  }

  /** The rounds that still wait for this follower. */
  List<Round> awaiting() {
    List<Round> rounds = new ArrayList<>();
    for (Shipped each : unacked) {
      if (each.awaited && each.round != null) {
        rounds.add(each.round);
      }
    }
    return rounds;
  }

  void ship(Effect effect, @Nullable Round round) {
    Shipped next = new Shipped(++shipped, effect, round, counts);
    progressNs = unacked.isEmpty() ? seat.nowNs : progressNs;
    unacked.add(next);
    unsettled.add(next);
    unackedBytes += bytes(effect);
    send(next);
  }

  boolean isFilling() {
    return opened && !broken && !(listed && unfilled.isEmpty());
  }

  /** Ships records, but for those whose keys are in flight, and so in the stream already. */
  long fill(long mostBytes, Predicate<byte[]> inFlight) {
    long sent = 0;
    while (isFilling() && sent < mostBytes && unackedBytes < WINDOW_BYTES) {
      byte[] key = unfilled.poll();
      if (key == null) {
        List<byte[]> keys = new ArrayList<>();
        cursor = seat.copy.keys(cursor, keys);
        listed = cursor == 0;
        unfilled.addAll(keys);
        sent += (keys.size() + 1L) * OVERHEAD_BYTES;
      } else if (!inFlight.test(key)) {
        Effect record = seat.copy.read(key);
        ship(record, null);
        sent += bytes(record);
      }
    }
    return sent;
  }

  /** Whether counting this follower would hold up neither writes nor reads. */
  private boolean isClose() {
    return unackedBytes < WINDOW_BYTES && seat.nowNs - grantedNs < Timing.PAUSE_NS;
  }

  private long settle() {
    Shipped first;
    while ((first = unsettled.peek()) != null
        && first.number <= acked
        && (first.round == null || first.round.isOver())) {
      settled = unsettled.remove().number;
    }
    return settled;
  }

  private void send(Shipped each) {
    seat.host.send(node, new Note.Ship(term, number, each.number, settle(), each.effect));
  }

  private static long bytes(Effect effect) {
    byte[] value = effect.value();
    return OVERHEAD_BYTES + effect.key().length + (value == null ? 0L : value.length);
  }
}
