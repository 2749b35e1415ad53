package dev.haechi.protocol.rdma;

import dev.haechi.protocol.control.ProtocolException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.List;

/**
 * How to reach one region. A session asks for that of a new region with the region's number (32),
 * and the answer holds one entry or none. All is little-endian.
 *
 * <pre>
 * 0  region (32)   4  base address (64)   12  size (32)   16  remote key (32)
 * </pre>
 */
public record RegionKey(int region, long base, int bytes, int key) {
  private static final int BYTES = 20;

  public static byte[] request(int region) {
    return little(new byte[Integer.BYTES]).putInt(region).array();
  }

  /** The region that a request asks for. */
  public static int requested(byte[] request) {
    if (request.length != Integer.BYTES) {
      throw new ProtocolException("a region's number has 4 bytes, not " + request.length);
    }
    return little(request).getInt();
  }

  public static byte[] encode(List<RegionKey> keys) {
    byte[] entries = new byte[keys.size() * BYTES];
    ByteBuffer out = little(entries);
    keys.forEach(it -> out.putInt(it.region).putLong(it.base).putInt(it.bytes).putInt(it.key));
    return entries;
  }

  public static List<RegionKey> decode(byte[] entries) {
    if (entries.length % BYTES != 0) {
      throw new ProtocolException(entries.length + " bytes are no whole number of remote keys");
    }
    List<RegionKey> keys = new ArrayList<>();
    for (ByteBuffer in = little(entries); in.hasRemaining(); ) {
      keys.add(new RegionKey(in.getInt(), in.getLong(), in.getInt(), in.getInt()));
    }
    return keys;
  }

  static ByteBuffer little(byte[] bytes) {
    return ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN);
  }
}
