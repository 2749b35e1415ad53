package dev.haechi.client.internal.direct;

import dev.haechi.client.internal.call.Call;
import dev.haechi.fabric.Verbs;
import dev.haechi.protocol.Operation;
import dev.haechi.protocol.store.RecordLayout;
import dev.haechi.protocol.store.SizeClass;
import dev.haechi.store.Outcome;
import dev.haechi.store.PinLine;
import dev.haechi.store.Reader;
import dev.haechi.store.Writer;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Takes calls on different keys through each step of the protocol together, so that a whole group
 * costs the round trips of one. A call that meets anything unusual is left to run on its own.
 */
final class RemoteBatch {
  private static final int MAX_BYTES = 2 << 20;

  private final DirectLane lane;
  private final Verbs verbs;
  private final Supplier<@Nullable PinLine> spareLines;
  private final List<Reader> readers = new ArrayList<>();
  private final List<Writer> writers = new ArrayList<>();
  private final long[] hashes = new long[Call.MAX_BATCH];
  // For each call of the group, the index of its reader or writer; -1 once it has dropped out.
  private final int[] workers = new int[Call.MAX_BATCH];
  private int size;
  private int readCount;
  private int writeCount;
  private int bytes;

  RemoteBatch(DirectLane lane, Supplier<@Nullable PinLine> spareLines) {
    this.lane = lane;
    this.verbs = lane.verbs;
    this.spareLines = spareLines;
    writers.add(lane.editor.writer);
  }

  void begin() {
    size = 0;
    readCount = 0;
    writeCount = 0;
    bytes = 0;
  }

  /** Whether a call can join the group. */
  boolean admits(Call call) {
    long hash = lane.store.geometry().hash(call.key, call.key.length);
    for (int i = 0; i < size; i++) {
      if (hashes[i] == hash) {
        return false;
      }
    }
    hashes[size] = hash;
    if (size > 0 && bytes + call.value.length > MAX_BYTES) {
      return false;
    }
    if (call.operation != Operation.GET && writeCount == writers.size()) {
      PinLine line = spareLines.get();
      return line != null && writers.add(lane.newWriter(line));
    }
    return true;
  }

  /** Posts the first step of the call that was last admitted. */
  void add(Call call) {
    long hash = hashes[size];
    bytes += call.value.length;
    if (call.operation == Operation.GET) {
      if (readCount == readers.size()) {
        readers.add(new Reader(verbs, lane.store));
      }
      readers.get(readCount).open(hash);
      workers[size++] = readCount++;
      return;
    }
    workers[size++] = stage(writers.get(writeCount), call, hash) ? writeCount++ : -1;
  }

  private boolean stage(Writer writer, Call call, long hash) {
    boolean swap = call.operation == Operation.SWAP;
    if (call.operation == Operation.DELETE) {
      writer.stageDelete(hash);
    } else if (swap || call.operation == Operation.PUT) {
      int sizeClass = SizeClass.of(RecordLayout.bytes(call.key.length, call.value.length));
      long shape = RecordLayout.shape(sizeClass, call.key.length, call.value.length);
      long expiry =
          call.ttlMs == 0 ? RecordLayout.NEVER : lane.store.wallClockMs().getAsLong() + call.ttlMs;
      return writer.stage(hash, call.key, shape, call.value, 0, expiry, swap);
    }
    return call.operation == Operation.DELETE;
  }

  /** Whether the call at an index of the group may have a CAS in flight. */
  boolean isWriting(int index, Call call) {
    return index < size && workers[index] >= 0 && call.operation != Operation.GET;
  }

  /** Runs the group, whose calls are at the start of an array. */
  void run(Call[] calls) {
    verbs.await();
    for (int i = 0; i < size; i++) {
      if (isWriting(i, calls[i])) {
        writers.get(workers[i]).prefetch(calls[i].expected);
      } else if (workers[i] >= 0 && bytes <= 2 * MAX_BYTES) {
        bytes += readers.get(workers[i]).prefetch();
      } else {
        workers[i] = -1;
      }
    }
    verbs.await();
    for (int i = 0; i < size; i++) {
      Call call = calls[i];
      if (isWriting(i, call)) {
        writers.get(workers[i]).commit(call.key, call.key.length, call.expected);
      } else if (workers[i] >= 0) {
        finishRead(readers.get(workers[i]), call);
      }
    }
    verbs.await();
    for (int i = 0; i < size; i++) {
      if (isWriting(i, calls[i])) {
        finishWrite(i, calls[i]);
      }
    }
    verbs.flush();
    verbs.release();
  }

  private void finishWrite(int index, Call call) {
    Writer writer = writers.get(workers[index]);
    int outcome = writer.finish(call.key, call.key.length, call.expected);
    workers[index] = -1;
    if (outcome > Outcome.MISMATCH || (outcome == Outcome.MISMATCH && !writer.metExpired())) {
      call.succeed(outcome == Outcome.DONE ? 1 : 0);
    }
  }

  private static void finishRead(Reader reader, Call call) {
    ByteBuffer buffer = call.buffer;
    int length = reader.finish(call.key, call.key.length, buffer);
    if (length >= 0 && buffer == null) {
      call.copy = reader.takeCopy();
    } else if (length >= 0 && buffer != null) {
      buffer.position(buffer.position() + length);
    }
    if (length >= 0 || (length == Outcome.ABSENT && !reader.metExpired())) {
      call.succeed(length);
    }
  }
}
