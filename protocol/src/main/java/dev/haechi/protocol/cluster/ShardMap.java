package dev.haechi.protocol.cluster;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.List;

/**
 * Which node serves each shard. It is only a hint: a node refuses a shard that it does not own.
 *
 * <pre>
 *   format u8 | cluster text | seed i64 | version i64
 *   nodes u8  | for each: id text, host text, port u16
 *   64 × the owner's index u8
 *   1 u8, only if the keyspace has copies; the first release does not read this far
 * </pre>
 *
 * <p>Big-endian. A text is a u16 length and that many bytes of UTF-8.
 *
 * @param seed of the hash that maps a key to its shard
 * @param owners for each shard, an index into {@code nodes}
 * @param hasCopies whether another node takes over a shard whose owner is lost
 */
public record ShardMap(
    String cluster,
    long seed,
    long version,
    List<Node> nodes,
    List<Integer> owners,
    boolean hasCopies) {
  public static final int SHARDS = 64;
  private static final int FORMAT = 1;

  /** Where to find a node. Its id outlives a change of address. */
  public record Node(String id, String host, int port) {}

  public ShardMap {
    nodes = List.copyOf(nodes);
    owners = List.copyOf(owners);
    int count = nodes.size();
    if (owners.size() != SHARDS || owners.stream().anyMatch(i -> i < 0 || i >= count)) {
      throw new IllegalArgumentException("the shard map leaves a shard without a node");
    }
  }

  public Node ownerOf(int shard) {
    return nodes.get(owners.get(shard));
  }

  public byte[] encode() {
    var bytes = new ByteArrayOutputStream();
    try (var out = new DataOutputStream(bytes)) {
      out.writeByte(FORMAT);
      out.writeUTF(cluster);
      out.writeLong(seed);
      out.writeLong(version);
      out.writeByte(nodes.size());
      for (Node node : nodes) {
        out.writeUTF(node.id());
        out.writeUTF(node.host());
        out.writeShort(node.port());
      }
      for (int owner : owners) {
        out.writeByte(owner);
      }
      if (hasCopies) {
        out.writeByte(1);
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return bytes.toByteArray();
  }

  /** Throws {@link IllegalArgumentException} for anything but a whole map of a known format. */
  public static ShardMap decode(byte[] bytes) {
    try (var in = new DataInputStream(new ByteArrayInputStream(bytes))) {
      int format = in.readUnsignedByte();
      if (format != FORMAT) {
        throw new IllegalArgumentException(
            "the shard map has format " + format + ", but this version reads format " + FORMAT);
      }
      String cluster = in.readUTF();
      long seed = in.readLong();
      long version = in.readLong();
      List<Node> nodes = new ArrayList<>();
      for (int left = in.readUnsignedByte(); left > 0; left--) {
        nodes.add(new Node(in.readUTF(), in.readUTF(), in.readUnsignedShort()));
      }
      List<Integer> owners = new ArrayList<>();
      while (owners.size() < SHARDS) {
        owners.add(in.readUnsignedByte());
      }
      return new ShardMap(cluster, seed, version, nodes, owners, in.read() == 1);
    } catch (IOException e) {
      throw new IllegalArgumentException("the shard map is cut short or damaged", e);
    }
  }
}
