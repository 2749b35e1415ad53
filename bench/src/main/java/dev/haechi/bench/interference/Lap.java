package dev.haechi.bench.interference;

import java.nio.ByteBuffer;
import java.util.Base64;
import java.util.zip.DataFormatException;
import org.HdrHistogram.Histogram;

/**
 * What a client process counted in a stretch of time. Only paced calls are timed.
 *
 * @param work its calls, or a snapshot's bytes
 * @param callNs from the start of each call
 * @param dueNs from when each call was due
 */
record Lap(long work, long ns, Histogram callNs, Histogram dueNs) {
  static Lap parse(String line) {
    String[] words = line.split(" ", -1);
    return new Lap(
        Long.parseLong(words[0]), Long.parseLong(words[1]), decode(words[2]), decode(words[3]));
  }

  String line() {
    return work + " " + ns + " " + encode(callNs) + " " + encode(dueNs);
  }

  Lap plus(Lap next) {
    return new Lap(
        work + next.work, ns + next.ns, sum(callNs, next.callNs), sum(dueNs, next.dueNs));
  }

  double rate() {
    return work * 1e9 / ns;
  }

  long callP99Ns() {
    return callNs.getValueAtPercentile(99);
  }

  long dueP99Ns() {
    return dueNs.getValueAtPercentile(99);
  }

  private static Histogram sum(Histogram first, Histogram second) {
    Histogram sum = new Histogram(2);
    sum.add(first);
    sum.add(second);
    return sum;
  }

  private static String encode(Histogram times) {
    ByteBuffer bytes = ByteBuffer.allocate(times.getNeededByteBufferCapacity());
    int length = times.encodeIntoCompressedByteBuffer(bytes);
    byte[] used = new byte[length];
    bytes.get(0, used);
    return Base64.getEncoder().encodeToString(used);
  }

  private static Histogram decode(String text) {
    try {
      return Histogram.decodeFromCompressedByteBuffer(
          ByteBuffer.wrap(Base64.getDecoder().decode(text)), 0);
    } catch (DataFormatException e) {
      throw new IllegalArgumentException("a client process sent no histogram", e);
    }
  }
}
