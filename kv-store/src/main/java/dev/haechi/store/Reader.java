package dev.haechi.store;

import dev.haechi.fabric.Regions;
import dev.haechi.fabric.Verbs;
import dev.haechi.protocol.store.Geometry;
import dev.haechi.protocol.store.RecordLayout;
import java.nio.ByteBuffer;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * One GET at a time: the key's window, then its record. A caller either calls {@link #get}, or
 * takes several readers through {@link #open}, {@link #prefetch} and {@link #finish} with one
 * {@code await} after each step, and one {@code release} at the end.
 */
public final class Reader {
  private final Verbs verbs;
  private final StoreView store;
  private final Probe probe;
  private final @Nullable MappedReader mapped;
  private final Retries retries = new Retries();
  private byte @Nullable [] copy;
  private boolean headOnly;
  private boolean metExpired;

  public Reader(Verbs verbs, StoreView store) {
    this.verbs = verbs;
    this.store = store;
    this.probe = Probe.on(verbs, store, Probe.NO_PINS);
    Regions regions = verbs.mapped();
    this.mapped = regions == null ? null : new MappedReader(regions, store);
  }

  /**
   * Reads a value to a buffer's position, which it leaves alone, or with no buffer into a new array
   * for {@link #takeCopy}. Returns the length or an {@link Outcome}.
   */
  public int get(byte[] key, int keyLength, @Nullable ByteBuffer target) {
    return get(store.geometry().hash(key, keyLength), key, keyLength, target);
  }

  /** As {@link #get(byte[], int, ByteBuffer)}, for a caller that has the key's hash. */
  public int get(long hash, byte[] key, int keyLength, @Nullable ByteBuffer target) {
    Objects.checkFromIndexSize(0, keyLength, key.length);
    int length = mapped == null ? Outcome.CHANGED : mapped.get(hash, key, keyLength, target);
    if (mapped == null || length == Outcome.CHANGED) {
      return getByVerbs(hash, key, keyLength, target);
    }
    if (target == null && length >= 0) {
      copy = mapped.takeCopy();
      probe.expiry = mapped.copyExpiry;
    }
    return length;
  }

  /** The shorter way that {@link #get} tries first, if the queue is on a mapping. */
  public @Nullable MappedReader mapped() {
    return mapped;
  }

  public void open(long hash) {
    probe.openGuessing(hash, !headOnly);
  }

  /** Returns how many bytes it asked for. */
  public int prefetch() {
    return probe.prefetch(true);
  }

  /** As {@link #get}, once the window and the record have arrived. */
  public int finish(byte[] key, int keyLength, @Nullable ByteBuffer target) {
    int result = attempt(key, keyLength, target);
    return result == Outcome.CHANGED ? retry(key, keyLength, target) : result;
  }

  /** The array that the last read filled. */
  public byte[] takeCopy() {
    byte[] taken = copy;
    if (taken == null) {
      throw new IllegalStateException("the last read made no copy");
    }
    copy = null;
    return taken;
  }

  /** The length of the value that did not fit. */
  public int valueLength() {
    return probe.valueLength();
  }

  /** When the value of the last copy expires. */
  public long expiry() {
    return probe.expiry;
  }

  /**
   * After ABSENT: whether the key may have an expired record. See {@link Editor#removeExpired}. It
   * says so once.
   */
  public boolean metExpired() {
    boolean met = metExpired;
    metExpired = false;
    return met;
  }

  /**
   * As {@link #get}, and then {@link #slot}, {@link #stamp} and {@link #expiry} are the record's.
   */
  public int getRecord(long hash, byte[] key, int keyLength, ByteBuffer target) {
    return getByVerbs(hash, key, keyLength, target);
  }

  /** As {@link #getRecord}, without fetching the value. */
  public int getHead(long hash, byte[] key, int keyLength) {
    headOnly = true;
    try {
      return getByVerbs(hash, key, keyLength, null);
    } finally {
      headOnly = false;
    }
  }

  public long slot() {
    return probe.slot;
  }

  int sizeClass() {
    return RecordLayout.sizeClass(probe.shape);
  }

  public long stamp() {
    return probe.stamp;
  }

  private int getByVerbs(long hash, byte[] key, int keyLength, @Nullable ByteBuffer target) {
    open(hash);
    fetch();
    int result = finish(key, keyLength, target);
    verbs.release();
    return result;
  }

  private void fetch() {
    verbs.await();
    probe.prefetch(!headOnly);
    verbs.await();
  }

  private int retry(byte[] key, int keyLength, @Nullable ByteBuffer target) {
    retries.reset();
    int result;
    while ((result = retries.after(probe, false)) == Outcome.CHANGED) {
      probe.open(probe.hash);
      fetch();
      if ((result = attempt(key, keyLength, target)) != Outcome.CHANGED) {
        break;
      }
    }
    return result;
  }

  private int attempt(byte[] key, int keyLength, @Nullable ByteBuffer target) {
    int found = probe.search(key, keyLength);
    probe.remember(found == Probe.FOUND ? probe.slot : RememberedSlots.NONE);
    if (found == Probe.FOUND) {
      return probe.confirm(readValue(target));
    }
    return probe.confirm(found == Outcome.NEEDS_SLOTS ? Outcome.ABSENT : found);
  }

  private int readValue(@Nullable ByteBuffer target) {
    int length = probe.valueLength();
    if (probe.expired()) {
      metExpired = true;
      return probe.intact() ? Outcome.ABSENT : Outcome.CHANGED;
    }
    if (headOnly) {
      return probe.intact() ? length : Outcome.CHANGED;
    }
    boolean whole;
    if (target == null) {
      byte[] bytes = new byte[length];
      verbs.copy(probe.valueView(), bytes, 0, length);
      whole = probe.isValue(bytes);
      copy = bytes;
    } else if (length > target.remaining()) {
      return probe.intact() ? Outcome.NO_ROOM_IN_BUFFER : Outcome.CHANGED;
    } else {
      verbs.copy(probe.valueView(), target, target.position(), length);
      whole = probe.isValue(target, target.position());
    }
    if (whole && store.marksUse()) {
      markRead();
    }
    return whole ? length : Outcome.CHANGED;
  }

  private void markRead() {
    long mark = probe.markAddress();
    // Readers of a hot key would otherwise take its cache line from each other.
    if (!verbs.coherent()
        || (byte) (verbs.getLong(mark & ~7L) >>> ((mark & 7) * 8)) != Geometry.MARK_READ) {
      verbs.writeByte(mark, Geometry.MARK_READ);
      verbs.flush();
    }
  }
}
