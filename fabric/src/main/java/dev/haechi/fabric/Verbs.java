package dev.haechi.fabric;

import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/**
 * One queue of one-sided verbs, used by one thread at a time. No method allocates in the steady
 * state.
 *
 * <p>A caller posts any number of verbs, calls {@link #await} once, which is one round trip, and
 * then looks at the results through <em>views</em>. A view is a number, and {@code view + n} is the
 * view of the byte n further on. On a {@linkplain #coherent coherent} queue a verb runs as it is
 * posted and a READ's view is the memory itself, so the same code is plain loads, stores and
 * copies.
 *
 * <p>Every verb takes effect after the WRITEs posted before it, and READs and atomics after the
 * atomics posted before them. A READ has no order within itself, except that aligned words are
 * whole, and later verbs may overtake it. Words are little-endian and aligned to 8 bytes.
 *
 * <p>A failure is a {@link FabricException}, from the post or from {@code await}. After one, a
 * queue that is not coherent can only be closed.
 */
public interface Verbs extends AutoCloseable {
  /** Whether a READ's view shows the live memory, in program order, instead of a copy. */
  boolean coherent();

  /** The regions of a coherent queue, if they may also be read directly. */
  default @Nullable Regions mapped() {
    return null;
  }

  /** The size of a region, or 0 if this queue cannot reach it. */
  int regionBytes(int region);

  /** Posts a READ and returns its view. */
  long read(long address, int length);

  /** Posts a WRITE. The source may be reused at once. */
  void write(long address, byte[] source, int offset, int length);

  /** Posts a WRITE of one word. */
  void writeLong(long address, long value);

  /** Posts a WRITE of one byte. */
  void writeByte(long address, byte value);

  /** Posts a CAS and returns a ticket for {@link #previous}. */
  long compareAndSwap(long address, long expected, long value);

  /** Posts an FAA and returns a ticket for {@link #previous}. */
  long fetchAndAdd(long address, long delta);

  /** Keeps later READs from overtaking earlier WRITEs. A connection does so by itself. */
  void fence();

  /** Sends what was posted, and does not wait for it. */
  void flush();

  /** Sends what was posted and waits, up to the queue's timeout, until all of it is complete. */
  void await();

  /** Ends the life of every view and ticket, so that their room can be used again. */
  void release();

  /** What the word held before the atomic with this ticket. */
  long previous(long ticket);

  /** The word at a view. On a coherent queue, no later access moves ahead of it. */
  long getLong(long view);

  /** The word at a view. On a coherent queue, no earlier read moves behind it. */
  long getLongAfterReads(long view);

  /** Copies bytes at a view. */
  void copy(long view, byte[] target, int offset, int length);

  /** Copies bytes at a view to an index of the target, and leaves its position alone. */
  void copy(long view, ByteBuffer target, int index, int length);

  /** Whether the bytes at a view equal the first {@code length} of the given ones. */
  boolean matches(long view, byte[] bytes, int length);

  /** How often this queue has waited for the node. */
  long roundTrips();

  /** Whether a verb of this queue has ever failed in its device or on the way. */
  default boolean failed() {
    return false;
  }

  /** Once this returns, the queue starts no further verb. */
  @Override
  void close();
}
