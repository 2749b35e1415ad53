package dev.haechi.cluster.replica;

import dev.haechi.server.execute.Effect;
import java.nio.ByteBuffer;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;

/**
 * A primary's keys in flight, each with one round at a time: ship, wait for the backups, publish.
 * If a copy has no room, the primary's old value is shipped after the write, which undoes it.
 */
final class Rounds {
  private final Seat seat;
  private final Collection<Stream> streams;
  private final Consumer<Write> resubmit;
  private final Map<ByteBuffer, Round> byKey = new LinkedHashMap<>();
  private boolean closed;

  Rounds(Seat seat, Collection<Stream> streams, Consumer<Write> resubmit) {
    this.seat = seat;
    this.streams = streams;
    this.resubmit = resubmit;
  }

  boolean isEmpty() {
    return byKey.isEmpty();
  }

  boolean has(byte[] key) {
    return byKey.containsKey(ByteBuffer.wrap(key));
  }

  void start(Write write) {
    Round round = new Round(write.effect(), write);
    Round earlier = byKey.putIfAbsent(ByteBuffer.wrap(round.effect.key()), round);
    if (earlier == null) {
      ship(round);
    } else {
      earlier.behind.add(write);
    }
  }

  /** Makes every copy agree with the primary on a key that is not in flight. */
  void restate(byte[] key) {
    Round round = new Round(seat.copy.read(key), null);
    byKey.put(ByteBuffer.wrap(key), round);
    ship(round);
  }

  /** Gives a new copy what is in flight, which its fill passes over. */
  void include(Stream stream) {
    byKey.values().forEach(round -> stream.ship(round.effect, round));
  }

  /** Each of these waits for one follower less. */
  void answer(List<Round> rounds) {
    for (Round round : rounds) {
      if (--round.awaited == 0) {
        proceed(round);
      }
    }
  }

  /** Ends the writes that wait. Should the backups answer after all, those are undone. */
  void giveUpWrites() {
    for (Round round : byKey.values()) {
      if (round.write != null) {
        round.write.fail(Write.Failure.UNKNOWN);
        round.write = null;
      }
      round.behind.forEach(write -> write.fail(Write.Failure.NOT_SERVED));
      round.behind.clear();
    }
  }

  void close() {
    closed = true;
    giveUpWrites();
    byKey.clear();
  }

  private void ship(Round round) {
    Effect effect = round.effect;
    for (Stream stream : streams) {
      if (stream.isOpen()) {
        round.awaited += stream.counts() ? 1 : 0;
        stream.ship(effect, round);
      }
    }
    if (round.awaited == 0) {
      proceed(round);
    }
  }

  private void proceed(Round round) {
    Write write = round.write;
    if (round.restates) {
      if (write != null) {
        write.fail(Write.Failure.FULL);
      }
      finish(round);
    } else if (write == null || round.refused) {
      undo(round);
    } else {
      round.write = null;
      write.publish(seat.change(published -> onPublished(round, published)));
    }
  }

  private void onPublished(Round round, boolean published) {
    if (closed) {
      return;
    }
    if (published) {
      finish(round);
    } else {
      undo(round);
    }
  }

  private void undo(Round round) {
    round.restates = true;
    round.effect = seat.copy.read(round.effect.key());
    ship(round);
  }

  private void finish(Round round) {
    round.over = true;
    byKey.remove(ByteBuffer.wrap(round.effect.key()));
    round.behind.forEach(resubmit);
  }
}
