package dev.haechi.cluster.replica;

import dev.haechi.cluster.topology.Group;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/**
 * A replica that leads, for one term. It alone changes the group's backups: it expels those that
 * fail, and adds, hands over to and drops others until the group is as the controller wants it.
 */
final class Primary {
  private final Seat seat;
  private final long term;
  private final Map<String, Stream> streams = new LinkedHashMap<>();
  private final Map<String, Rest> rests = new HashMap<>();
  private final Rounds rounds;

  private long lastStream;
  private boolean restated;
  private boolean agreed;

  /** The pause before a new copy on a node is tried again. */
  private record Rest(long sinceNs, long lengthNs) {}

  Primary(Seat seat) {
    this.seat = seat;
    term = seat.group.term();
    seat.intact = true;
    seat.empty = false;
    rounds = new Rounds(seat, streams.values(), this::submit);
    seat.group.backups().forEach(node -> open(node, false));
  }

  void submit(Write write) {
    if (write.term() == term && seat.tenure.term(seat.nowNs) == term && !isDraining()) {
      rounds.start(write);
    } else {
      write.fail(Write.Failure.NOT_SERVED);
    }
  }

  void onGroup(Group before) {
    for (Stream stream : List.copyOf(streams.values())) {
      String node = stream.node;
      if (!seat.group.holds(node) && (before.holds(node) || !seat.group.wanted().contains(node))) {
        drop(stream);
      }
    }
  }

  void onNote(String from, Note note) {
    Stream stream = streams.get(from);
    if (stream == null || stream.number != note.stream()) {
      return;
    }
    if (note instanceof Note.Ack ack) {
      List<Round> answered = new ArrayList<>(1);
      stream.onAck(ack, answered);
      rounds.answer(answered);
      if (agreed && !isDraining()) {
        return;
      }
    } else if (note instanceof Note.Grant grant) {
      stream.onGrant(grant);
    } else if (note instanceof Note.Opened opened && !stream.isOpen()) {
      stream.onOpened();
      opened.unsettled().forEach(key -> seat.unsettled.add(ByteBuffer.wrap(key)));
      rounds.include(stream);
    } else if (note instanceof Note.Broken) {
      stream.onBroken();
    }
    step();
  }

  void step() {
    agree();
    replaceNewCopies();
    streams.values().forEach(stream -> stream.step(agreed));
    if (seat.mayPropose()) {
      proposeNext();
    }
    if (seat.isSilent(leaseStartNs(), Timing.CUT_OFF_NS)) {
      rounds.giveUpWrites();
    }
    Group proposal = seat.proposal();
    if (agreed && (proposal == null || proposal.term() == term)) {
      seat.tenure.hold(term, leaseStartNs() + Timing.HELD_NS);
    }
  }

  /** Whether it is about to hand over, and so lets its promises to clients run out. */
  boolean isLeaving() {
    Group group = seat.group;
    Group proposal = seat.proposal();
    return (proposal != null && proposal.term() != term)
        || (agreed
            && !group.wanted().get(0).equals(seat.self)
            && holdsAllWanted()
            && seat.host.reachesRegistry());
  }

  boolean isFilling() {
    return streams.values().stream().anyMatch(Stream::isFilling);
  }

  long fill(long bytes) {
    long sent = 0;
    for (Stream stream : streams.values()) {
      sent += stream.fill(bytes - sent, rounds::has);
    }
    return sent;
  }

  void close() {
    seat.tenure.end();
    rounds.close();
  }

  @SuppressWarnings("ByteBufferBackingArray") // Each wraps a whole key.
  private void agree() {
    if (!restated && streams.values().stream().allMatch(Stream::isOpen)) {
      restated = true;
      seat.unsettled.forEach(key -> rounds.restate(key.array()));
    }
    if (restated && !agreed && rounds.isEmpty()) {
      agreed = true;
      seat.unsettled.clear();
    }
  }

  private void replaceNewCopies() {
    Group proposal = seat.proposal();
    for (Stream stream : List.copyOf(streams.values())) {
      boolean mayBeBackup =
          seat.group.holds(stream.node) || (proposal != null && proposal.holds(stream.node));
      if (!mayBeBackup && stream.hasFailed()) {
        if (stream.isBroken() && stream.isOpen()) {
          rest(stream.node);
        }
        drop(stream);
      }
    }
    for (String node : seat.group.wanted()) {
      Rest rest = rests.get(node);
      if (agreed
          && !node.equals(seat.self)
          && !streams.containsKey(node)
          && (rest == null || seat.nowNs - rest.sinceNs >= rest.lengthNs)) {
        open(node, true);
      }
    }
  }

  private void proposeNext() {
    Group group = seat.group;
    List<String> fit = new ArrayList<>();
    for (Stream stream : streams.values()) {
      if (group.holds(stream.node) ? !stream.hasFailed() : stream.isInStep()) {
        fit.add(stream.node);
      }
    }
    if (fit.size() != group.backups().size() || !fit.containsAll(group.backups())) {
      seat.propose(group.withBackups(fit));
    } else if (isDraining() && rounds.isEmpty()) {
      seat.tenure.end();
      seat.propose(group.ledBy(group.wanted().get(0), group.inStep()));
    } else if (group.wanted().get(0).equals(seat.self) && holdsAllWanted() && !group.settled()) {
      seat.propose(group.withBackups(group.wanted().subList(1, group.wanted().size())));
    }
  }

  private boolean holdsAllWanted() {
    return seat.group.wanted().stream().allMatch(seat.group::holds);
  }

  private boolean isDraining() {
    return seat.nowNs - seat.promisedNs >= 0 && isLeaving();
  }

  private long leaseStartNs() {
    long startNs = seat.nowNs;
    for (Stream stream : streams.values()) {
      if (stream.counts() && stream.grantedNs() - startNs < 0) {
        startNs = stream.grantedNs();
      }
    }
    return startNs;
  }

  private void open(String node, boolean fresh) {
    streams.put(node, new Stream(seat, node, ++lastStream, fresh));
  }

  private void drop(Stream stream) {
    streams.remove(stream.node);
    rounds.answer(stream.awaiting());
  }

  private void rest(String node) {
    Rest last = rests.get(node);
    boolean again = last != null && seat.nowNs - last.sinceNs < 4 * Timing.LONGEST_REST_NS;
    long lengthNs = last != null && again ? 2 * last.lengthNs : Timing.FIRST_REST_NS;
    rests.put(node, new Rest(seat.nowNs, Math.min(lengthNs, Timing.LONGEST_REST_NS)));
  }
}
