package dev.haechi.fabric.tcp;

import dev.haechi.fabric.FabricException;
import dev.haechi.fabric.Verbs;
import dev.haechi.fabric.Words;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.function.IntUnaryOperator;

/** The verbs over a connection. All that is posted before one {@code await} is one chain. */
public final class TcpVerbs implements Verbs {
  /** Takes a chain to the node. */
  @FunctionalInterface
  public interface Exchange {
    /** Sends the first {@code length} bytes of a chain, and appends the node's reply. */
    void run(byte[] chain, int length, ByteBuffer reply);
  }

  private final Exchange exchange;
  private final IntUnaryOperator regionBytes;
  private ByteBuffer chain = ByteBuffer.allocate(1024).order(ByteOrder.LITTLE_ENDIAN);
  private ByteBuffer results = ByteBuffer.allocate(1024).order(ByteOrder.LITTLE_ENDIAN);
  private int promisedBytes;
  private long roundTrips;

  public TcpVerbs(Exchange exchange, IntUnaryOperator regionBytes) {
    this.exchange = exchange;
    this.regionBytes = regionBytes;
  }

  @Override
  public boolean coherent() {
    return false;
  }

  @Override
  public int regionBytes(int region) {
    return regionBytes.applyAsInt(region);
  }

  @Override
  public long read(long address, int length) {
    // The node checks addresses, but room for its reply is made before it is asked.
    if (length < 0 || length > VerbChain.MAX_REPLY_BYTES) {
      throw new FabricException(
          FabricException.Kind.ACCESS,
          "a READ takes 0 to %d bytes, not %d".formatted(VerbChain.MAX_REPLY_BYTES, length));
    }
    post(VerbChain.READ, length, address, 0);
    return promise(length);
  }

  @Override
  public void write(long address, byte[] source, int offset, int length) {
    post(VerbChain.WRITE, length, address, length).put(source, offset, length);
  }

  @Override
  public void writeLong(long address, long value) {
    // The node sees only a WRITE of 8 bytes, which may lie anywhere.
    if (address % Long.BYTES != 0) {
      throw new FabricException(
          FabricException.Kind.ACCESS, "the word at address " + address + " is not aligned");
    }
    post(VerbChain.WRITE, Long.BYTES, address, Long.BYTES).putLong(value);
  }

  @Override
  public void writeByte(long address, byte value) {
    post(VerbChain.WRITE, 1, address, 1).put(value);
  }

  @Override
  public long compareAndSwap(long address, long expected, long value) {
    post(VerbChain.CAS, Long.BYTES, address, 2 * Long.BYTES).putLong(expected).putLong(value);
    return promise(Long.BYTES);
  }

  @Override
  public long fetchAndAdd(long address, long delta) {
    post(VerbChain.FAA, Long.BYTES, address, Long.BYTES).putLong(delta);
    return promise(Long.BYTES);
  }

  @Override
  public void fence() {}

  /** Every chain is answered, so this waits as {@link #await} does. */
  @Override
  public void flush() {
    await();
  }

  @Override
  public void await() {
    int length = chain.position();
    if (length > 0) {
      chain.clear();
      results = withRoom(results, promisedBytes - results.position());
      roundTrips++;
      exchange.run(chain.array(), length, results);
    }
  }

  @Override
  public void release() {
    await();
    results.clear();
    promisedBytes = 0;
  }

  @Override
  public long previous(long ticket) {
    return getLong(ticket);
  }

  @Override
  public long getLong(long view) {
    return results.getLong((int) view);
  }

  @Override
  public long getLongAfterReads(long view) {
    return getLong(view);
  }

  @Override
  public void copy(long view, byte[] target, int offset, int length) {
    results.get((int) view, target, offset, length);
  }

  @Override
  public void copy(long view, ByteBuffer target, int index, int length) {
    target.put(index, results, (int) view, length);
  }

  @Override
  public boolean matches(long view, byte[] bytes, int length) {
    return Words.matches(results, (int) view, bytes, length);
  }

  @Override
  public long roundTrips() {
    return roundTrips;
  }

  @Override
  public void close() {
    chain.clear();
  }

  private ByteBuffer post(int verb, int length, long address, int operandBytes) {
    chain = withRoom(chain, VerbChain.HEAD_BYTES + operandBytes);
    VerbChain.putHead(chain, verb, length, address);
    return chain;
  }

  private long promise(int bytes) {
    promisedBytes += bytes;
    return promisedBytes - (long) bytes;
  }

  private static ByteBuffer withRoom(ByteBuffer buffer, int bytes) {
    if (buffer.remaining() >= bytes) {
      return buffer;
    }
    int capacity = Math.max(2 * buffer.capacity(), buffer.position() + bytes);
    return ByteBuffer.allocate(capacity).order(ByteOrder.LITTLE_ENDIAN).put(buffer.flip());
  }
}
