package dev.haechi.protocol.qos;

import dev.haechi.protocol.QosMode;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;

/**
 * What the monitor tells an engine once, when its client attaches. All that changes later goes
 * through the {@link ClientPage}.
 *
 * <pre>
 *  0        1      2          10          18           26           34
 *  +--------+------+----------+-----------+------------+------------+
 *  | version| mode | periodNs | writeCost | page       | pool       |   little-endian
 *  +--------+------+----------+-----------+------------+------------+
 * </pre>
 *
 * @param writeCost the units that a write of up to 4 KiB costs
 * @param page the address of this client's {@link ClientPage}
 * @param pool the address of the node's {@link PoolPage}
 */
public record QosTerms(QosMode mode, long periodNs, long writeCost, long page, long pool) {
  private static final byte VERSION = 1;
  private static final int BYTES = 34;
  private static final long SHORTEST_TICK_NS = 250_000;
  private static final long LONGEST_TICK_NS = 1_000_000;

  public QosTerms {
    if (periodNs <= 0 || writeCost <= 0) {
      throw new IllegalArgumentException(
          "the period (%d ns) and the cost of a write (%d units) must be positive"
              .formatted(periodNs, writeCost));
    }
  }

  /** How often a busy monitor hands out tokens: a thousandth of the period, within reason. */
  public static long tickNs(long periodNs) {
    return Math.max(SHORTEST_TICK_NS, Math.min(LONGEST_TICK_NS, periodNs / 1000));
  }

  /** The units that a write of this many bytes costs. */
  public long costOfWrite(int valueBytes) {
    return Cost.tokens(valueBytes) * writeCost;
  }

  public byte[] toBytes() {
    return ByteBuffer.allocate(BYTES)
        .order(ByteOrder.LITTLE_ENDIAN)
        .put(VERSION)
        .put((byte) mode.ordinal())
        .putLong(periodNs)
        .putLong(writeCost)
        .putLong(page)
        .putLong(pool)
        .array();
  }

  /** Decodes terms, or throws an {@link IllegalArgumentException} that says what is wrong. */
  public static QosTerms fromBytes(byte[] bytes) {
    QosMode[] modes = QosMode.values();
    if (bytes.length != BYTES || bytes[0] != VERSION || bytes[1] < 0 || bytes[1] >= modes.length) {
      throw new IllegalArgumentException(
          "the node's QoS terms are not of version %d. Use a client of the node's release."
              .formatted(VERSION));
    }
    ByteBuffer in = ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN).position(2);
    return new QosTerms(modes[bytes[1]], in.getLong(), in.getLong(), in.getLong(), in.getLong());
  }
}
