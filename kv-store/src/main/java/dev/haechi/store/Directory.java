package dev.haechi.store;

import dev.haechi.fabric.FabricException;
import dev.haechi.fabric.Verbs;
import dev.haechi.protocol.store.Geometry;
import dev.haechi.protocol.store.KeyHash;
import dev.haechi.protocol.store.RootLayout;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import org.jspecify.annotations.Nullable;

/**
 * A process's copy of the directory, shared by its threads. An entry may be out of date at any
 * time; the table that it names shows that, and the entry is then read again.
 */
public final class Directory {
  private static final VarHandle REFS = MethodHandles.arrayElementVarHandle(long[].class);

  private volatile long[] refs = new long[0];
  private @Nullable RememberedSlots remembered;

  /** Reads the directory of the keyspace that the queue reaches. */
  public Directory(Verbs verbs) {
    refresh(verbs, 0);
    verbs.release();
  }

  /** The process's guesses at slot words. Only queues that pay for round trips ask for them. */
  synchronized RememberedSlots remembered(Geometry geometry) {
    if (remembered == null) {
      remembered = new RememberedSlots(geometry.slots());
    }
    return remembered;
  }

  long ref(long hash) {
    long[] known = refs;
    int depth = Integer.numberOfTrailingZeros(known.length);
    return (long) REFS.getOpaque(known, RootLayout.directoryIndex(hash, depth));
  }

  /** The entry for a hash, as it was at some moment during this call. */
  long refresh(Verbs verbs, long hash) {
    long root = readRoot(verbs);
    // The root changes only when the directory doubles.
    for (int doubling = 0; doubling <= RootLayout.MAX_DEPTH; doubling++) {
      int depth = RootLayout.directoryDepth(root);
      if (depth < KeyHash.SHARD_BITS || depth > RootLayout.MAX_DEPTH) {
        break;
      }
      long[] known = refs;
      int index = RootLayout.directoryIndex(hash, depth);
      boolean whole = known.length != 1 << depth;
      long[] fresh = read(verbs, root, whole ? 0 : index, whole ? 1 << depth : 1);
      // An outgrown directory's memory is reused, so only an unchanged root vouches for the copy.
      long before = root;
      root = readRoot(verbs);
      if (root == before) {
        long ref = fresh[whole ? index : 0];
        if (whole) {
          refs = fresh;
        } else {
          REFS.setOpaque(known, index, ref);
        }
        return ref;
      }
    }
    throw new FabricException(FabricException.Kind.ACCESS, "the keyspace's directory is damaged");
  }

  private static long[] read(Verbs verbs, long root, int first, int count) {
    long address = RootLayout.directoryAddress(root) + (long) first * Long.BYTES;
    long view = verbs.read(address, count * Long.BYTES);
    verbs.await();
    long[] words = new long[count];
    for (int i = 0; i < count; i++) {
      words[i] = verbs.getLong(view + (long) i * Long.BYTES);
    }
    return words;
  }

  private static long readRoot(Verbs verbs) {
    long view = verbs.read(RootLayout.DIRECTORY, Long.BYTES);
    verbs.await();
    return verbs.getLongAfterReads(view);
  }
}
