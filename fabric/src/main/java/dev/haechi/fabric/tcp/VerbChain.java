package dev.haechi.fabric.tcp;

import dev.haechi.fabric.FabricException;
import dev.haechi.fabric.Verbs;
import java.nio.ByteBuffer;

/**
 * Single verbs that travel together and run in order. The reply is each READ's bytes and each
 * atomic's earlier word, one after the other.
 *
 * <pre>
 *  0  verb (8)   1  length (32)   5  address (64)
 * 13  a WRITE's bytes, a CAS's expected and new words, or an FAA's addend
 * </pre>
 */
public final class VerbChain {
  public static final int MAX_REPLY_BYTES = 18 << 20;

  static final int READ = 1;
  static final int WRITE = 2;
  static final int CAS = 3;
  static final int FAA = 4;
  static final int HEAD_BYTES = 13;

  private static final int PAGE_BYTES = 4096;

  private VerbChain() {}

  /**
   * What a chain will take.
   *
   * @param readPages 4 KiB pages begun by its READs, at least one each
   * @param writePages the same of its other verbs
   */
  public record Cost(int replyBytes, int readPages, int writePages) {}

  static void putHead(ByteBuffer out, int verb, int length, long address) {
    out.put((byte) verb).putInt(length).putLong(address);
  }

  /**
   * Checks the form of the chain that lies between two indexes, and every address in it.
   *
   * @throws FabricException if any of it is wrong
   */
  public static Cost inspect(ByteBuffer chain, int start, int end, Verbs memory) {
    long replyBytes = 0;
    int readPages = 0;
    int writePages = 0;
    for (int at = start; at < end; ) {
      int verb = end - at < HEAD_BYTES ? 0 : chain.get(at);
      int length = verb == 0 ? -1 : chain.getInt(at + 1);
      boolean atomic = verb == CAS || verb == FAA;
      if (verb < READ
          || verb > FAA
          || length < 0
          || (atomic && (length != Long.BYTES || chain.getLong(at + 5) % Long.BYTES != 0))
          || operandBytes(verb, length) > end - at - HEAD_BYTES
          || (replyBytes += verb == WRITE ? 0 : length) > MAX_REPLY_BYTES) {
        throw new FabricException(FabricException.Kind.ACCESS, "a chain of verbs is malformed");
      }
      memory.read(chain.getLong(at + 5), length);
      int pages = Math.max(1, (length + PAGE_BYTES - 1) / PAGE_BYTES);
      readPages += verb == READ ? pages : 0;
      writePages += verb == READ ? 0 : pages;
      at += HEAD_BYTES + operandBytes(verb, length);
    }
    return new Cost((int) replyBytes, readPages, writePages);
  }

  /** Runs an inspected chain, in a heap buffer, on coherent memory, and appends its reply. */
  public static void execute(ByteBuffer chain, int start, int end, Verbs memory, ByteBuffer reply) {
    for (int at = start; at < end; ) {
      int verb = chain.get(at);
      int length = chain.getInt(at + 1);
      long address = chain.getLong(at + 5);
      at += HEAD_BYTES;
      boolean words = length % Long.BYTES == 0 && address % Long.BYTES == 0;
      switch (verb) {
        case READ -> read(memory, address, length, words, reply);
        case WRITE -> {
          if (words && length == Long.BYTES) {
            memory.writeLong(address, chain.getLong(at));
          } else {
            memory.write(address, chain.array(), chain.arrayOffset() + at, length);
          }
        }
        default -> {
          long ticket =
              verb == CAS
                  ? memory.compareAndSwap(address, chain.getLong(at), chain.getLong(at + 8))
                  : memory.fetchAndAdd(address, chain.getLong(at));
          memory.await();
          reply.putLong(memory.previous(ticket));
          memory.release();
        }
      }
      at += operandBytes(verb, length);
    }
  }

  private static void read(
      Verbs memory, long address, int length, boolean words, ByteBuffer reply) {
    memory.fence();
    if (words) {
      for (int offset = 0; offset < length; offset += Long.BYTES) {
        reply.putLong(memory.getLong(address + offset));
      }
    } else {
      memory.copy(address, reply, reply.position(), length);
      reply.position(reply.position() + length);
    }
  }

  private static int operandBytes(int verb, int length) {
    return switch (verb) {
      case READ -> 0;
      case CAS -> 2 * Long.BYTES;
      default -> length;
    };
  }
}
