package dev.haechi.server.store.simulation;

import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;

/** A part of a copy that happens at one instant. */
record Piece(int offset, int length) {
  /**
   * Cuts a copy at word boundaries and shuffles it. The first words are each a piece of their own,
   * and the rest is cut in three.
   */
  static List<Piece> of(long address, int length, int singleWords, SplittableRandom random) {
    List<Piece> pieces = new ArrayList<>();
    for (int at = 0; at < length; ) {
      int cuts = pieces.size() - singleWords;
      int most = cuts < 0 ? 1 : cuts < 2 ? 1 + random.nextInt(length - at) : length;
      int end = (int) Math.min(length, ((address + at + most + 7) & ~7L) - address);
      pieces.add(random.nextInt(pieces.size() + 1), new Piece(at, end - at));
      at = end;
    }
    return pieces;
  }
}
