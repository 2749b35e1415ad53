package dev.haechi.cluster.replica;

import dev.haechi.cluster.topology.Group;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;

/** A replica that is not the primary, for one term: a backup, a new copy, or neither. */
final class Follower {
  private final Seat seat;
  private final long term;
  private final long restartNs;
  private final ArrayDeque<Note.Ship> unstored = new ArrayDeque<>();
  private final ArrayDeque<Stored> unsettled = new ArrayDeque<>();
  private final List<Long> refused = new ArrayList<>();

  private long heardNs;
  private long clearedNs;
  private long stream;
  private boolean open;
  private long received;
  private long stored;
  private boolean storing;
  private boolean emptied;
  private boolean closed;

  private record Stored(long number, ByteBuffer key) {}

  Follower(Seat seat, long restartNs) {
    this.seat = seat;
    this.term = seat.group.term();
    this.restartNs = restartNs;
    heardNs = seat.nowNs;
    clearedNs = seat.nowNs - Timing.LEASE_NS;
  }

  void onGroup(Group before) {
    if (!before.holds(seat.self)) {
      // The primary's promises to clients did not count this node's grants until a moment ago.
      heardNs = seat.nowNs;
    }
    if (!isNeeded()) {
      shut();
    }
  }

  void onNote(Note note) {
    if (!note.isFromPrimary()) {
      // An answer to this node's last process, which led. Answering it could go on for ever.
      return;
    }
    heardNs = seat.nowNs;
    if (note instanceof Note.Open opening) {
      onOpen(opening);
    } else if (note.stream() > stream) {
      send(new Note.Broken(term, note.stream()));
    } else if (note.stream() == stream && open) {
      if (note instanceof Note.Ship ship) {
        onShip(ship);
      } else if (note instanceof Note.Beat beat) {
        onBeat(beat);
      }
    }
  }

  void step() {
    Group group = seat.group;
    if (!seat.intact && !seat.host.reachesRegistry()) {
      heardNs = seat.nowNs;
    }
    boolean lost = term == Group.LOST && group.holds(seat.self);
    if (lost ? !emptied : !isNeeded() && !seat.empty) {
      clear();
    } else if (group.holds(seat.self) && seat.mayPropose() && isOverdue()) {
      seat.propose(group.ledBy(seat.self, seat.intact ? group.backups() : List.of()));
    }
  }

  void close() {
    closed = true;
    shut();
    unsettled.forEach(effect -> seat.unsettled.add(effect.key));
  }

  private boolean isNeeded() {
    return seat.group.holds(seat.self) || seat.group.wanted().contains(seat.self);
  }

  private boolean isOverdue() {
    return seat.group.backups().isEmpty()
        || seat.isSilent(heardNs, seat.intact ? Timing.LEASE_NS : restartNs);
  }

  private void clear() {
    if (seat.isQuiet() && seat.nowNs - clearedNs >= Timing.LEASE_NS) {
      clearedNs = seat.nowNs;
      unsettled.clear();
      seat.clear(cleared -> emptied = cleared);
    }
  }

  private void onOpen(Note.Open opening) {
    boolean fits = isNeeded() && opening.fresh() != seat.group.holds(seat.self);
    if (opening.stream() == stream && open) {
      confirmOpen();
    } else if (opening.stream() > stream && fits && seat.isQuiet()) {
      if (opening.fresh()) {
        startAfresh(opening.stream());
      } else if (seat.intact) {
        stream = opening.stream();
        confirmOpen();
      } else {
        send(new Note.Broken(term, opening.stream()));
      }
    }
  }

  private void startAfresh(long number) {
    shut();
    stream = number;
    received = 0;
    stored = 0;
    unsettled.clear();
    refused.clear();
    long epoch = seat.group.epoch();
    seat.clear(
        cleared -> {
          if (cleared && !closed && seat.group.epoch() == epoch) {
            seat.intact = true;
            confirmOpen();
          } else {
            send(new Note.Broken(term, number));
          }
        });
  }

  private void confirmOpen() {
    open = true;
    send(new Note.Opened(term, stream, seat.unsettled.stream().map(ByteBuffer::array).toList()));
  }

  private void onShip(Note.Ship ship) {
    settle(ship.settled());
    if (ship.number() == received + 1) {
      received++;
      unstored.add(ship);
      storeAll();
    }
  }

  private void onBeat(Note.Beat beat) {
    settle(beat.settled());
    if (beat.agreed()) {
      seat.unsettled.clear();
    }
    if (stored > beat.settled()) {
      acknowledge();
    }
    // Its only proposal is to take over, and that may be stored at any moment.
    if (seat.proposal() == null) {
      long missing = received < beat.shipped() ? received + 1 : 0;
      send(new Note.Grant(term, stream, beat.sentNs(), seat.group.epoch(), missing));
    }
  }

  private void storeAll() {
    // A copy may answer within the call, and a long queue must not become a deep stack.
    if (storing) {
      return;
    }
    storing = true;
    try {
      while (seat.isQuiet() && !unstored.isEmpty()) {
        Note.Ship ship = unstored.remove();
        unsettled.add(new Stored(ship.number(), ByteBuffer.wrap(ship.effect().key())));
        seat.copy.store(ship.effect(), seat.change(made -> onStored(ship.number(), made)));
      }
    } finally {
      storing = false;
    }
  }

  private void onStored(long number, boolean made) {
    if (open) {
      stored = number;
      if (!made) {
        refused.add(number);
      }
      acknowledge();
      storeAll();
    }
  }

  private void acknowledge() {
    send(new Note.Ack(term, stream, stored, List.copyOf(refused)));
  }

  private void settle(long number) {
    while (!unsettled.isEmpty() && unsettled.element().number <= number) {
      unsettled.remove();
    }
    refused.removeIf(each -> each <= number);
  }

  private void shut() {
    open = false;
    unstored.clear();
  }

  private void send(Note note) {
    if (!closed) {
      seat.host.send(seat.group.primary(), note);
    }
  }
}
