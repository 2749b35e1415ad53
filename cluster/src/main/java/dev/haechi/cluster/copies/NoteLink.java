package dev.haechi.cluster.copies;

import dev.haechi.config.TenantConfig;
import dev.haechi.fabric.tcp.Link;
import dev.haechi.protocol.control.ProtocolException;
import dev.haechi.protocol.qos.Cost;
import dev.haechi.server.net.Connection;
import dev.haechi.server.net.Turns;
import java.util.ArrayDeque;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;

/** One connection with another member. The primaries of the node that dialled it speak first. */
final class NoteLink implements Connection.Handler {
  /** TCP retries ever more seldom, so after a partition a new connection is up sooner. */
  private static final long SILENCE_NS = TimeUnit.SECONDS.toNanos(2);

  private static final long STARVED_NS = TimeUnit.MILLISECONDS.toNanos(1);

  /** A write was paid for on its primary, and a late beat costs a lease, so links go first. */
  private static final Turns.Party PAID = new Paid(1, TenantConfig.MAX_RATE);

  private final Connection connection;
  private final Consumer<Letter> receiver;

  /** Bounded by the streams' windows and the clients' writes in flight, and by the silence. */
  private final ArrayDeque<Letter> unsent = new ArrayDeque<>();

  private boolean awaitsAnswer;
  private long askedNs;

  private record Paid(double weight, long reservation) implements Turns.Party {}

  NoteLink(Connection connection, Consumer<Letter> receiver) {
    this.connection = connection;
    this.receiver = receiver;
    connection.belongTo(PAID);
  }

  boolean isOpen() {
    return connection.isOpen();
  }

  void send(Letter letter) {
    if (isOpen()) {
      unsent.add(letter);
      connection.wake();
    }
  }

  /** As {@link #send}, on a link that is closed if nothing comes back. */
  void ask(Letter letter, long nowNs) {
    if (!awaitsAnswer) {
      awaitsAnswer = true;
      askedNs = nowNs;
    } else if (nowNs - askedNs > SILENCE_NS) {
      close();
    }
    send(letter);
  }

  void close() {
    connection.close();
  }

  @Override
  public int step() {
    Link link = connection.link();
    int length = link.nextFrame(Letter.MAX_BYTES);
    if (length == Link.OVERSIZED) {
      throw new ProtocolException("a note is longer than " + Letter.MAX_BYTES + " bytes");
    }
    if (length >= 0) {
      awaitsAnswer = false;
      receiver.accept(Letter.readFrom(link.in()));
      return 1 + length / Cost.BYTES_PER_TOKEN;
    }
    if (unsent.isEmpty()) {
      return 0;
    }
    int bytes = unsent.element().mostBytes();
    if (!link.reserve(bytes)) {
      connection.wakeIn(STARVED_NS);
      return 0;
    }
    unsent.remove().writeTo(link.out());
    return 1 + bytes / Cost.BYTES_PER_TOKEN;
  }

  @Override
  public void onClose() {
    unsent.clear();
  }
}
