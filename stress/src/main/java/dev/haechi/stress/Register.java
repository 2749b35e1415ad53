package dev.haechi.stress;

import dev.haechi.client.HaechiClient;
import dev.haechi.embedded.EmbeddedNode;
import dev.haechi.testkit.Values;
import dev.haechi.testkit.Workload;
import java.nio.ByteBuffer;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;

/** One key of a node that all trials share. Its values are 1 to 3, and 0 when it is absent. */
final class Register {
  /** Far more than the trials that jcstress keeps at once. */
  private static final int KEYS = 1 << 16;

  private static final byte[][] VALUES =
      IntStream.range(1, 4).mapToObj(id -> Values.of(0, id, 200)).toArray(byte[][]::new);
  private static final AtomicInteger NEXT = new AtomicInteger();
  private static final HaechiClient CLIENT = connect();

  private final byte[] key = Workload.key(NEXT.getAndIncrement() & (KEYS - 1));

  Register(int value) {
    if (value == 0) {
      CLIENT.delete(key);
    } else {
      put(value);
    }
  }

  /** The value, or -1 if it is torn. */
  int get() {
    return (int) Values.idOf(0, CLIENT.get(key));
  }

  /** The same into a buffer, which has code of its own. */
  int getInPlace() {
    ByteBuffer buffer = ByteBuffer.allocate(VALUES[0].length);
    return CLIENT.get(key, buffer) < 0 ? 0 : (int) Values.idOf(0, buffer.array());
  }

  void put(int value) {
    CLIENT.put(key, VALUES[value - 1]);
  }

  /** 1 if it won, else 0. */
  int compareAndSet(int expected, int value) {
    byte[] wanted = expected == 0 ? null : VALUES[expected - 1];
    return CLIENT.compareAndSet(key, wanted, VALUES[value - 1]) ? 1 : 0;
  }

  private static HaechiClient connect() {
    EmbeddedNode node = EmbeddedNode.start("qos = 'off'");
    Runtime.getRuntime().addShutdownHook(new Thread(node::close));
    return HaechiClient.connect(node.url() + "?transport=shm&timeout=60s");
  }
}
