package dev.haechi.server.resp;

import dev.haechi.fabric.tcp.Buffers;
import java.nio.ByteBuffer;
import java.util.IdentityHashMap;
import org.jspecify.annotations.Nullable;

/**
 * The buffers that one connection has from its tenant's budget. A connection can change its tenant,
 * so each buffer goes back to the budget that it came from.
 */
final class PeerBuffers implements Buffers {
  private final IdentityHashMap<ByteBuffer, Buffers> sources = new IdentityHashMap<>(4);
  private Buffers budget = Buffers.NONE;
  private byte[] inUse = Runner.NO_BYTES;
  private long heldBytes;

  long heldBytes() {
    return heldBytes;
  }

  void takeFrom(Buffers source) {
    budget = source;
  }

  @Override
  public @Nullable ByteBuffer take(int bytes) {
    ByteBuffer buffer = budget.take(bytes);
    if (buffer != null) {
      sources.put(buffer, budget);
      heldBytes += buffer.capacity();
    }
    return buffer;
  }

  /** Ignores a buffer that it did not give, or that is {@linkplain #protect protected}. */
  @Override
  @SuppressWarnings("ByteBufferBackingArray") // Only its identity matters.
  public void give(ByteBuffer buffer) {
    Buffers source = buffer.hasArray() && buffer.array() == inUse ? null : sources.remove(buffer);
    if (source != null) {
      source.give(buffer);
      heldBytes -= buffer.capacity();
    }
  }

  /**
   * Names the array of the command that runs. A connection that closes gives its input back, but
   * the command goes on, and nobody else may get its bytes meanwhile.
   */
  void protect(byte[] request) {
    inUse = request;
  }

  /** Once the connection is closed and no thread uses a buffer. */
  void giveAll() {
    sources.forEach((buffer, source) -> source.give(buffer));
    sources.clear();
    budget = Buffers.NONE;
  }
}
