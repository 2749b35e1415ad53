package dev.haechi.fabric.rdma;

import com.ibm.disni.verbs.IbvMr;
import com.ibm.disni.verbs.IbvPd;
import com.ibm.disni.verbs.IbvSge;
import dev.haechi.fabric.rdma.provider.NativeMemory;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;

/**
 * The registered memory that a queue's verbs read and write. It grows by whole chunks, so nothing
 * that was handed out moves, and it unpins the chunks that have long gone unused. A view is a
 * chunk's index above a 32-bit offset.
 */
final class Staging implements AutoCloseable {
  static final int FIRST_CHUNK_BYTES = 64 * 1024;
  static final int IDLE_RESETS = 1024;
  private static final int MAX_DOUBLED_BYTES = 4 << 20;

  private final IbvPd domain;
  private final CloseGuard guard;
  private final List<Chunk> chunks = new ArrayList<>();
  private int current;
  private int used;
  private int resetsSinceLastChunkWasUsed;

  private record Chunk(ByteBuffer memory, IbvMr registration) {}

  Staging(IbvPd domain, CloseGuard guard) {
    this.domain = domain;
    this.guard = guard;
    chunks.add(pin(FIRST_CHUNK_BYTES));
  }

  /** Room for some bytes, aligned to a word. */
  long take(int bytes) {
    int start = (used + Long.BYTES - 1) & -Long.BYTES;
    while (bytes > chunks.get(current).memory.capacity() - start) {
      if (current + 1 == chunks.size()) {
        grow(bytes);
      }
      current++;
      start = 0;
    }
    used = start + bytes;
    return view(start);
  }

  /** Adds bytes to the room that ends at a view, if that was the last taken and they fit. */
  boolean extend(long end, int bytes) {
    if (end != view(used) || bytes > chunks.get(current).memory.capacity() - used) {
      return false;
    }
    used += bytes;
    return true;
  }

  private long view(int offset) {
    return (long) current << Integer.SIZE | offset;
  }

  /** The chunk that holds a view. The view's low 32 bits are the index into it. */
  ByteBuffer memory(long view) {
    return chunk(view).memory;
  }

  void point(IbvSge element, long view) {
    IbvMr registration = chunk(view).registration;
    element.setAddr(registration.getAddr() + (int) view);
    element.setLkey(registration.getLkey());
  }

  private Chunk chunk(long view) {
    return chunks.get((int) (view >>> Integer.SIZE));
  }

  /** Whether the next operation might have to grow the staging unless it is reset. */
  boolean crowded() {
    return current > 0 || used > FIRST_CHUNK_BYTES / 2;
  }

  /** Takes back all room. No verb in flight may still use it. */
  void reset() {
    if (current == chunks.size() - 1) {
      resetsSinceLastChunkWasUsed = 0;
    } else if (++resetsSinceLastChunkWasUsed >= IDLE_RESETS) {
      unpinAfter(current);
    }
    current = 0;
    used = 0;
  }

  private void grow(int bytes) {
    int doubled = Math.min(2 * chunks.get(current).memory.capacity(), MAX_DOUBLED_BYTES);
    // The slack lets an operation's small verbs share the chunk of its large one.
    int fitted = (bytes + FIRST_CHUNK_BYTES) & -Long.BYTES;
    guard.enter();
    try {
      chunks.add(pin(Math.max(doubled, fitted)));
    } finally {
      guard.exit();
    }
  }

  private Chunk pin(int bytes) {
    ByteBuffer memory = NativeMemory.allocate(bytes);
    try {
      return new Chunk(
          memory, domain.regMr(memory, IbvMr.IBV_ACCESS_LOCAL_WRITE).execute().getMr());
    } catch (IOException e) {
      throw Failures.pinning(bytes, e);
    }
  }

  private void unpinAfter(int kept) {
    guard.enter();
    try {
      while (chunks.size() > kept + 1) {
        unpin(chunks.remove(chunks.size() - 1));
      }
    } finally {
      guard.exit();
    }
  }

  private static void unpin(Chunk chunk) {
    Teardown.free(() -> chunk.registration.deregMr().execute());
  }

  /** Unpins everything. The memory stays readable, for a thread that still holds a view. */
  @Override
  public void close() {
    chunks.forEach(Staging::unpin);
  }
}
