package dev.haechi.protocol.rdma;

import dev.haechi.protocol.control.ProtocolException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.UnknownHostException;
import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.UUID;

/**
 * What a session learns about the node's device when it attaches. An shm session, which only needs
 * to find the device, gets {@link #NO_TICKET} and no keys.
 *
 * <pre>
 *  0  ticket (128)   16  port (16)   18  length of the IP address (8)   19  the address
 * then a {@link RegionKey} for each region that the session can reach so far
 * </pre>
 */
public record RdmaTerms(InetSocketAddress address, UUID ticket, List<RegionKey> keys) {
  public static final UUID NO_TICKET = new UUID(0, 0);

  private static final int HEAD_BYTES = 19;

  public byte[] toBytes() {
    byte[] host = address.getAddress().getAddress();
    byte[] entries = RegionKey.encode(keys);
    return RegionKey.little(new byte[HEAD_BYTES + host.length + entries.length])
        .putLong(ticket.getMostSignificantBits())
        .putLong(ticket.getLeastSignificantBits())
        .putShort((short) address.getPort())
        .put((byte) host.length)
        .put(host)
        .put(entries)
        .array();
  }

  public static RdmaTerms fromBytes(byte[] bytes) {
    ByteBuffer in = RegionKey.little(bytes);
    try {
      UUID ticket = new UUID(in.getLong(), in.getLong());
      int port = Short.toUnsignedInt(in.getShort());
      InetAddress host = InetAddress.getByAddress(take(in, Byte.toUnsignedInt(in.get())));
      List<RegionKey> keys = RegionKey.decode(take(in, in.remaining()));
      return new RdmaTerms(new InetSocketAddress(host, port), ticket, keys);
    } catch (BufferUnderflowException | UnknownHostException e) {
      throw new ProtocolException("the terms for rdma are malformed");
    }
  }

  private static byte[] take(ByteBuffer in, int length) {
    byte[] bytes = new byte[length];
    in.get(bytes);
    return bytes;
  }

  /** Leaves out the ticket and the keys, which are credentials. */
  @Override
  public String toString() {
    return "rdma at " + address.getHostString() + ":" + address.getPort();
  }
}
