package dev.haechi.fabric.rdma.provider;

import com.kenai.jffi.MemoryIO;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;

/** Direct buffers as C memory, and C memory as direct buffers. */
public final class NativeMemory {
  private static final int CACHE_LINE_BYTES = 64;

  private NativeMemory() {}

  /** Zeroed memory that starts on a cache line and lives as long as the buffer can be reached. */
  public static ByteBuffer allocate(int bytes) {
    return ByteBuffer.allocateDirect(bytes + 2 * CACHE_LINE_BYTES)
        .alignedSlice(CACHE_LINE_BYTES)
        .slice(0, bytes)
        .order(ByteOrder.nativeOrder());
  }

  /** The address of a direct buffer's first byte. */
  public static long addressOf(ByteBuffer buffer) {
    if (!buffer.isDirect()) {
      throw new IllegalArgumentException("a device needs a direct buffer, but got a heap buffer");
    }
    return MemoryIO.getInstance().getDirectBufferAddress(buffer);
  }

  public static ByteBuffer at(long address, int bytes) {
    return MemoryIO.getInstance()
        .newDirectByteBuffer(address, bytes)
        .order(ByteOrder.nativeOrder());
  }

  static int intAt(long struct, int offset) {
    return at(struct + offset, Integer.BYTES).getInt(0);
  }
}
