package dev.haechi.server.execute;

import dev.haechi.fabric.tcp.Buffers;
import dev.haechi.server.agent.Alarm;
import dev.haechi.server.agent.Scheduler;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.HashMap;
import java.util.Iterator;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * Bounds the heap that requests and replies take: in all, and for each user. Large buffers are used
 * again, since the collector's pauses would otherwise reach every tenant. Any thread may use it.
 */
public final class BufferPool {
  private static final int STEP_BYTES = 64 << 10;
  private static final long LONGEST_FRAME_BYTES = 36 << 20;
  private static final long KEEP_NS = TimeUnit.SECONDS.toNanos(2);

  private final long totalLimit;
  private final long userLimit;
  private final Scheduler background;
  private final Alarm expiry = new Alarm(this::dropUnused);
  private final Map<String, Long> byUser = new HashMap<>();
  private final ArrayDeque<Spare> spares = new ArrayDeque<>();
  private long takenBytes;
  private long spareBytes;
  private boolean allocating;
  private boolean expiring;

  private record Spare(ByteBuffer buffer, long sinceNs) {}

  /** A pool whose slow allocations run on {@code background}. */
  BufferPool(long totalLimit, Scheduler background) {
    this.totalLimit = totalLimit;
    this.userLimit = Math.max(totalLimit / 4, Math.min(totalLimit * 7 / 8, LONGEST_FRAME_BYTES));
    this.background = background;
  }

  /** The longest buffer that a user who holds so many bytes can ever get besides. */
  public long mostBeside(long heldBytes) {
    return (userLimit - heldBytes) / STEP_BYTES * STEP_BYTES;
  }

  public Buffers of(String user) {
    return new Buffers() {
      @Override
      public @Nullable ByteBuffer take(int bytes) {
        return BufferPool.this.take(user, bytes);
      }

      @Override
      public void give(ByteBuffer buffer) {
        BufferPool.this.give(user, buffer);
      }
    };
  }

  private synchronized @Nullable ByteBuffer take(String user, int bytes) {
    int size = bytes <= STEP_BYTES ? bytes : (bytes + STEP_BYTES - 1) / STEP_BYTES * STEP_BYTES;
    long room = Math.min(totalLimit - takenBytes, userLimit - byUser.getOrDefault(user, 0L));
    if (size > room) {
      return null;
    }
    ByteBuffer buffer = size > STEP_BYTES ? spare(size, Math.min(room, 2L * size)) : null;
    if (buffer == null) {
      while (!spares.isEmpty() && takenBytes + spareBytes + size > totalLimit) {
        spareBytes -= spares.remove().buffer.capacity();
      }
      if (size > Workers.INLINE_BYTES) {
        order(size);
        return null;
      }
      buffer = Buffers.allocate(size);
    }
    charge(user, buffer.capacity());
    return buffer;
  }

  private synchronized void give(String user, ByteBuffer buffer) {
    charge(user, -buffer.capacity());
    if (buffer.capacity() > STEP_BYTES) {
      keep(buffer);
    }
  }

  /** The one that was used last, which may still be in the processor's cache. */
  private @Nullable ByteBuffer spare(int leastBytes, long mostBytes) {
    for (Iterator<Spare> each = spares.descendingIterator(); each.hasNext(); ) {
      ByteBuffer buffer = each.next().buffer;
      if (buffer.capacity() >= leastBytes && buffer.capacity() <= mostBytes) {
        each.remove();
        spareBytes -= buffer.capacity();
        return buffer.clear();
      }
    }
    return null;
  }

  /** Zeroing megabytes of new memory takes milliseconds, so no loop does it. */
  private void order(int bytes) {
    if (!allocating) {
      allocating = true;
      takenBytes += bytes;
      background.execute(() -> deliver(Buffers.allocate(bytes)));
    }
  }

  private synchronized void deliver(ByteBuffer buffer) {
    allocating = false;
    takenBytes -= buffer.capacity();
    keep(buffer);
  }

  private void keep(ByteBuffer buffer) {
    spares.add(new Spare(buffer, System.nanoTime()));
    spareBytes += buffer.capacity();
    if (!expiring) {
      expiring = true;
      background.execute(this::dropUnused);
    }
  }

  private synchronized void dropUnused() {
    while (!spares.isEmpty() && System.nanoTime() - spares.element().sinceNs > KEEP_NS) {
      spareBytes -= spares.remove().buffer.capacity();
    }
    expiring = !spares.isEmpty();
    if (expiring) {
      background.set(expiry, KEEP_NS);
    }
  }

  private void charge(String user, int bytes) {
    takenBytes += bytes;
    if (byUser.merge(user, (long) bytes, Long::sum) == 0) {
      byUser.remove(user);
    }
  }
}
