package dev.haechi.server.net;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class TurnsTest {
  private static final Object FEW = new Object();
  private static final Object MANY = new Object();

  private final Turns turns = new Turns();
  private final Peer single = new Peer();

  @Test
  void oneConnectionGetsAsManyTurnsAsAnotherClientsTwelve() {
    single.ready = true;
    turns.after(single, FEW);
    serveMany(12);
    assertThat(1 + single.looks).isEqualTo(12);
  }

  @Test
  void aClientAloneIsNeverPolled() {
    Peer second = new Peer();
    for (int pass = 0; pass < 5; pass++) {
      turns.after(single, FEW);
      turns.after(second, FEW);
    }
    assertThat(single.looks + second.looks).isZero();
  }

  @Test
  void aSilentClientCostsOnlyAFewLooksUntilItsNextTurn() {
    turns.after(single, FEW);
    serveMany(1000);
    assertThat(single.looks).isEqualTo(Turns.PATIENCE);

    single.ready = true;
    turns.after(single, FEW);
    serveMany(101);
    assertThat(single.looks).isEqualTo(Turns.PATIENCE + 100);
  }

  @Test
  void aClosedConnectionIsLeftAlone() {
    single.ready = true;
    turns.after(single, FEW);
    turns.forget(single);
    serveMany(5);
    turns.after(single, FEW);
    serveMany(1);
    turns.forget(single);
    serveMany(5);
    assertThat(single.looks).isZero();
  }

  private void serveMany(int connections) {
    for (int i = 0; i < connections; i++) {
      turns.after(new Peer(), MANY);
    }
  }

  private static final class Peer implements Turns.Taker {
    boolean ready;
    int looks;

    @Override
    public boolean serveIfReady() {
      looks++;
      return ready;
    }
  }
}
