package dev.haechi.cluster.replica;

import dev.haechi.server.execute.Effect;
import java.util.List;

/**
 * What a primary and a follower tell each other. A note may be lost, late or repeated, but it never
 * reaches a process that started after it was sent.
 */
public sealed interface Note {
  long term();

  /** Which of the term's streams it belongs to. A later stream has a higher number. */
  long stream();

  default boolean isFromPrimary() {
    return this instanceof Open || this instanceof Ship || this instanceof Beat;
  }

  /** Primary: starts a stream. A {@code fresh} one fills a copy from nothing. */
  record Open(long term, long stream, boolean fresh) implements Note {}

  /** Follower: it takes the stream. Copies may differ in the {@code unsettled} keys. */
  record Opened(long term, long stream, List<byte[]> unsettled) implements Note {}

  /** Follower: it cannot take the stream, since it has restarted or has no room. */
  record Broken(long term, long stream) implements Note {}

  /** Primary: the effect with this number in the stream. All up to {@code settled} are final. */
  record Ship(long term, long stream, long number, long settled, Effect effect) implements Note {}

  /** Follower: it has stored all effects up to a number, but for those it had no room for. */
  record Ack(long term, long stream, long number, List<Long> refused) implements Note {}

  /**
   * Primary: asks for the lease.
   *
   * @param sentNs on the primary's clock
   * @param shipped the number of the last effect so far
   * @param agreed whether what earlier terms left unsettled is now the same on every copy
   */
  record Beat(long term, long stream, long sentNs, long shipped, long settled, boolean agreed)
      implements Note {}

  /**
   * Follower: it will not take over within a lease of the beat that was sent then.
   *
   * @param epoch the newest that it knows
   * @param missing the first of the beat's shipped effects that it has not received, or 0
   */
  record Grant(long term, long stream, long sentNs, long epoch, long missing) implements Note {}

  /** Follower, for all its shards of a cache: the primary should evict so many bytes of them. */
  record Crowded(long bytes) implements Note {
    @Override
    public long term() {
      return 0;
    }

    @Override
    public long stream() {
      return 0;
    }
  }
}
