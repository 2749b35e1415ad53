package dev.haechi.client.internal.call;

import dev.haechi.client.HaechiException;
import dev.haechi.protocol.Operation;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.function.BiConsumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Cuts the public batch methods into groups of calls that are in flight together. */
public final class Batches {
  private static final int WALK_BYTES = 16 << 20;

  private final Backend backend;
  private final Spares<Call[]> groups =
      new Spares<>(32, () -> Stream.generate(Call::new).limit(Call.MAX_BATCH).toArray(Call[]::new));

  public Batches(Backend backend) {
    this.backend = backend;
  }

  public List<byte @Nullable []> getAll(List<byte[]> keyList) {
    byte[][] keys = keyList.toArray(new byte[0][]);
    for (byte[] key : keys) {
      Arguments.key(key);
    }
    List<byte @Nullable []> values = new ArrayList<>(keys.length);
    Call[] calls = groups.take();
    for (int first = 0; first < keys.length; first += calls.length) {
      int count = Math.min(calls.length, keys.length - first);
      for (int i = 0; i < count; i++) {
        calls[i].setGet(keys[first + i], null);
      }
      backend.execute(calls, count, Caller.NOT_STARTED);
      for (int i = 0; i < count; i++) {
        values.add(calls[i].copy);
      }
      finish(calls, count);
    }
    groups.give(calls);
    return values;
  }

  public void getAll(byte[][] keys, ByteBuffer[] buffers, int[] lengths) {
    if (buffers.length < keys.length || lengths.length < keys.length) {
      throw Arguments.invalid(
          "there are %,d keys, but buffers and lengths for only %,d.",
          keys.length, Math.min(buffers.length, lengths.length));
    }
    for (int i = 0; i < keys.length; i++) {
      Arguments.key(keys[i]);
      Arguments.buffer(buffers[i]);
    }
    if (backend.tryGetAll(keys, buffers, lengths)) {
      return;
    }
    Call[] calls = groups.take();
    for (int first = 0; first < keys.length; first += calls.length) {
      int count = Math.min(calls.length, keys.length - first);
      for (int i = 0; i < count; i++) {
        calls[i].setGet(keys[first + i], buffers[first + i]);
      }
      backend.execute(calls, count, Caller.NOT_STARTED);
      for (int i = 0; i < count; i++) {
        lengths[first + i] = (int) calls[i].result;
      }
      finish(calls, count);
    }
    groups.give(calls);
  }

  public void putAll(List<byte[]> keyList, List<byte[]> valueList, long ttlMs) {
    byte[][] keys = keyList.toArray(new byte[0][]);
    byte[][] values = valueList.toArray(new byte[0][]);
    if (keys.length != values.length) {
      throw Arguments.invalid("there are %,d keys, but %,d values.", keys.length, values.length);
    }
    for (int i = 0; i < keys.length; i++) {
      Arguments.key(keys[i]);
      Arguments.value(values[i]);
    }
    Call[] calls = groups.take();
    for (int first = 0; first < keys.length; first += calls.length) {
      int count = Math.min(calls.length, keys.length - first);
      for (int i = 0; i < count; i++) {
        calls[i].set(Operation.PUT, keys[first + i], null, values[first + i], ttlMs, 0);
      }
      backend.execute(calls, count, Caller.NOT_STARTED);
      finish(calls, count);
    }
    groups.give(calls);
  }

  public void forEach(BiConsumer<byte[], byte[]> action) {
    // Groups start small and follow the size of the values, so that large ones do not fill the
    // heap.
    int group = 1;
    long cursor = 0;
    do {
      KeyPage page = backend.keys(cursor, Caller.NOT_STARTED);
      for (int first = 0; first < page.keys().size(); ) {
        List<byte[]> keys = page.keys().subList(first, Math.min(page.keys().size(), first + group));
        List<byte @Nullable []> values = getAll(keys);
        int longest = 1;
        for (int i = 0; i < keys.size(); i++) {
          byte[] value = values.get(i);
          if (value != null) {
            longest = Math.max(longest, value.length);
            action.accept(keys.get(i), value);
          }
        }
        first += keys.size();
        group = Math.min(Math.min(2 * group, Call.MAX_BATCH), WALK_BYTES / longest);
      }
      cursor = page.nextCursor();
    } while (cursor != 0);
  }

  /** Throws the first failure, or rather one after which a write may have taken effect. */
  private static void finish(Call[] calls, int count) {
    HaechiException worst = null;
    for (int i = 0; i < count; i++) {
      HaechiException failure = calls[i].failure;
      if (failure != null
          && (worst == null || (failure.mayHaveTakenEffect() && !worst.mayHaveTakenEffect()))) {
        worst = failure;
      }
      calls[i].clear();
    }
    if (worst != null) {
      throw worst;
    }
  }
}
