package dev.haechi.qos.engine;

/** With QoS off every draw succeeds. The engine still reports, so the node can show what ran. */
final class FreeTokens implements TokenSource {
  private final MonitorLink link;

  FreeTokens(MonitorLink link) {
    this.link = link;
  }

  @Override
  public long draw(long nowNs, long wanted) {
    return wanted;
  }

  @Override
  public long known() {
    return Long.MAX_VALUE / 2;
  }

  @Override
  public void giveBack(long units) {}

  @Override
  public void sync(long nowNs) {
    link.exchange(nowNs, 0);
  }

  @Override
  public long nsUntil(long nowNs, long units) {
    return 0;
  }
}
