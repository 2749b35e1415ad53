package dev.haechi.qos.engine;

import dev.haechi.protocol.qos.ClientPage;
import dev.haechi.protocol.qos.Cost;

/**
 * The adaptive mode's tokens: the monitor grants them to this client tick by tick, and the engine
 * claims a few milliseconds' worth at a time. What it has not claimed, the monitor may take back.
 */
final class GrantedTokens implements TokenSource {
  /** A claim that is older than this many ticks is given up before anything is drawn from it. */
  private static final int STALE_TICKS = 20;

  private final MonitorLink link;
  private final long tickNs;
  private long claimed;
  private long drawn;
  private long drawnAtClaim;

  GrantedTokens(MonitorLink link, long tickNs) {
    this.link = link;
    this.tickNs = tickNs;
  }

  @Override
  public long draw(long nowNs, long wanted) {
    long ageNs = nowNs - link.exchangedNs();
    boolean worthAsking = granted() - claimed > 0 || ageNs >= tickNs / 4;
    if ((owned() < wanted && worthAsking) || ageNs > STALE_TICKS * tickNs) {
      claim(nowNs, wanted);
    }
    long units = Math.max(0, Math.min(wanted, owned()));
    drawn += units;
    return units;
  }

  @Override
  public long known() {
    return granted() - drawn;
  }

  @Override
  public void giveBack(long units) {
    drawn -= units;
  }

  @Override
  public void sync(long nowNs) {
    claim(nowNs, 0);
  }

  @Override
  public long nsUntil(long nowNs, long units) {
    long firstNs = link.word(ClientPage.NEXT_NS) - (nowNs - link.beatSeenNs());

    double rate = Math.max(Cost.TOKEN, link.word(ClientPage.RATE));
    // Waking a tick early costs a look. Waking late makes this client's traffic come in lumps.
    long laterNs = (long) (Math.max(0, units - Cost.TOKEN) / rate * 1e9) - tickNs;
    return Math.max(0, firstNs) + Math.max(0, laterNs);
  }

  /** Moves the claim to twice what the last one yielded, so the batch follows the rate. */
  private void claim(long nowNs, long wanted) {
    long target = drawn + Math.max(wanted, 2 * Math.max(0, drawn - drawnAtClaim));
    link.exchange(nowNs, target - claimed);
    claimed = target;
    drawnAtClaim = drawn;
  }

  private long owned() {
    return Math.min(claimed - drawn, granted() - drawn);
  }

  private long granted() {
    return link.word(ClientPage.GRANTED);
  }
}
