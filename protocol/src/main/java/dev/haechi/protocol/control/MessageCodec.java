package dev.haechi.protocol.control;

import dev.haechi.protocol.Transport;
import dev.haechi.protocol.control.Message.Attach;
import dev.haechi.protocol.control.Message.Attached;
import dev.haechi.protocol.control.Message.Blocks;
import dev.haechi.protocol.control.Message.Call;
import dev.haechi.protocol.control.Message.Challenge;
import dev.haechi.protocol.control.Message.Chunk;
import dev.haechi.protocol.control.Message.Done;
import dev.haechi.protocol.control.Message.Goodbye;
import dev.haechi.protocol.control.Message.Hello;
import dev.haechi.protocol.control.Message.Join;
import dev.haechi.protocol.control.Message.NeedBlocks;
import dev.haechi.protocol.control.Message.NeedSlots;
import dev.haechi.protocol.control.Message.Proof;
import dev.haechi.protocol.control.Message.Qos;
import dev.haechi.protocol.control.Message.Refused;
import dev.haechi.protocol.control.Message.ReturnBlocks;
import dev.haechi.protocol.control.Message.Trim;
import dev.haechi.protocol.control.Message.Welcome;
import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;

/**
 * The bytes of control messages, all little-endian. An array or a text is its 32-bit length and
 * then its elements; a text's are UTF-8.
 *
 * <pre>
 *  0  length of the rest (32)    4  request number (32)    8  type (8)    9  fields, in order
 * </pre>
 */
public final class MessageCodec {
  /** The longest frame that a node reads from a peer that has not authenticated. */
  public static final int MAX_GREETING_BYTES = 1024;

  /** The longest frame that a node reads from a tenant. */
  public static final int MAX_TENANT_BYTES = 64 << 10;

  public static final int MAX_BYTES = 8 << 20;

  /** What comes before the bytes of a {@link Chunk} in its frame. */
  public static final int CHUNK_HEAD_BYTES = 13;

  private static final int CHUNK = 16;

  /** A message, and the number of the request that it is or answers. */
  public record Numbered(int number, Message message) {}

  private MessageCodec() {}

  /** Makes the frame of a {@link Chunk} whose bytes are in place already, after its head. */
  public static void putChunkHead(byte[] frame, int number, int length) {
    ByteBuffer head = ByteBuffer.wrap(frame).order(ByteOrder.LITTLE_ENDIAN);
    head.putInt(CHUNK_HEAD_BYTES - Integer.BYTES + length).putInt(number);
    head.put((byte) CHUNK).putInt(length);
  }

  /** A whole frame, with its length. */
  public static byte[] encode(int number, Message message) {
    FieldWriter out = new FieldWriter().i32(0).i32(number);
    if (message instanceof Hello m) {
      out.i8(1).text(m.user());
    } else if (message instanceof Challenge m) {
      out.i8(2).bytes(m.nonce());
    } else if (message instanceof Proof m) {
      out.i8(3).bytes(m.nonce()).bytes(m.mac());
    } else if (message instanceof Welcome m) {
      out.i8(4).bytes(m.mac()).text(m.folder()).text(m.rdmaLack()).i64(m.seed());
      out.bytes(m.clusterMap());
    } else if (message instanceof Attach m) {
      out.i8(5).i8(m.transport().ordinal()).text(m.lease());
    } else if (message instanceof Attached m) {
      out.i8(m.readsUnderLease() ? 20 : m.writesThroughNode() ? 19 : 6)
          .i64(m.session())
          .text(m.keyspaceFolder())
          .i64(m.dimensions())
          .flag(m.marksUse());
      out.flag(m.deviceAtomics()).i64(m.trustNs()).i32(m.holder()).i64(m.pinPage());
      out.i64(m.wallClockMs()).text(m.tokenFiles()).bytes(m.qos()).bytes(m.rdma());
    } else if (message instanceof Join m) {
      out.i8(7).i64(m.session());
    } else if (message instanceof NeedBlocks m) {
      out.i8(8).i32(m.sizeClass()).i32(m.count());
    } else if (message instanceof Blocks m) {
      out.i8(9).words(m.pairs());
    } else if (message instanceof ReturnBlocks m) {
      out.i8(10).words(m.addresses());
    } else if (message instanceof NeedSlots m) {
      out.i8(11).i64(m.hash());
    } else if (message instanceof Trim) {
      out.i8(12);
    } else if (message instanceof Qos m) {
      out.i8(13).bytes(m.body());
    } else if (message instanceof Goodbye) {
      out.i8(14);
    } else if (message instanceof Call m) {
      out.i8(15).text(m.name()).bytes(m.body());
    } else if (message instanceof Chunk m) {
      out.i8(CHUNK).bytes(m.bytes());
    } else if (message instanceof Done) {
      out.i8(17);
    } else if (message instanceof Refused m) {
      out.i8(18).i8(m.reason().ordinal()).text(m.text());
    }
    return out.frame();
  }

  /**
   * Reads the frame of {@code length} bytes, after its length, at a buffer's position, and moves
   * past it.
   *
   * @throws ProtocolException unless those bytes are exactly one message
   */
  public static Numbered decode(ByteBuffer buffer, int length) {
    FieldReader in = new FieldReader(buffer.slice(buffer.position(), length));
    buffer.position(buffer.position() + length);
    try {
      Numbered numbered = new Numbered(in.i32(), fields(in.i8(), in));
      in.end();
      return numbered;
    } catch (BufferUnderflowException e) {
      throw new ProtocolException("a message ends before its last field");
    }
  }

  private static Message fields(int type, FieldReader in) {
    return switch (type) {
      case 1 -> new Hello(in.text());
      case 2 -> new Challenge(in.bytes());
      case 3 -> new Proof(in.bytes(), in.bytes());
      case 4 -> new Welcome(in.bytes(), in.text(), in.text(), in.i64(), in.bytes());
      case 5 -> new Attach(in.choice(Transport.values()), in.text());
      case 6, 19, 20 ->
          new Attached(
              in.i64(),
              in.text(),
              in.i64(),
              in.flag(),
              in.flag(),
              in.i64(),
              in.i32(),
              in.i64(),
              in.i64(),
              in.text(),
              in.bytes(),
              in.bytes(),
              type != 6,
              type == 20);
      case 7 -> new Join(in.i64());
      case 8 -> new NeedBlocks(in.i32(), in.i32());
      case 9 -> new Blocks(in.words());
      case 10 -> new ReturnBlocks(in.words());
      case 11 -> new NeedSlots(in.i64());
      case 12 -> new Trim();
      case 13 -> new Qos(in.bytes());
      case 14 -> new Goodbye();
      case 15 -> new Call(in.text(), in.bytes());
      case CHUNK -> new Chunk(in.bytes());
      case 17 -> new Done();
      case 18 -> new Refused(in.choice(Refusal.values()), in.text());
      default -> throw new ProtocolException("there is no message of type " + type);
    };
  }
}
