package dev.haechi.qos.engine;

/** Where an engine gets its units while the monitor is there. Called under the engine's lock. */
sealed interface TokenSource permits GrantedTokens, PaperTokens, FreeTokens {
  /** Takes up to {@code wanted} units, with a round trip if need be. */
  long draw(long nowNs, long wanted);

  /** The units that are known to be there, without a round trip. */
  long known();

  /** Takes back units that were drawn and not spent. */
  void giveBack(long units);

  /** Reports and refreshes. */
  void sync(long nowNs);

  /** About how long until this many units can be drawn. */
  long nsUntil(long nowNs, long units);

  /** Whether all that was drawn so far has lapsed. It says so once. */
  default boolean lapsed() {
    return false;
  }
}
