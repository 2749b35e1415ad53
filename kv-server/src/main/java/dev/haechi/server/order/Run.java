package dev.haechi.server.order;

import java.nio.ByteBuffer;
import java.util.Arrays;

/** The keys of neighbouring leaves while they are dealt out anew, without their common prefix. */
final class Run {
  private final byte[] low;
  private final int prefix;
  private final byte[] suffixes;
  private final int[] starts;
  private int count;

  /** Room for so many keys, of so many bytes as {@link Leaf#bytesWithPrefix} counts them. */
  Run(byte[] low, int prefix, int keys, int bytes) {
    this.low = low;
    this.prefix = prefix;
    this.suffixes = new byte[bytes - keys * Leaf.SLOT_BYTES];
    this.starts = new int[keys + 1];
  }

  /** Adds the key that consists of the head of one array and a part of another. */
  void add(byte[] head, int headBytes, byte[] tail, int offset, int tailBytes) {
    int at = starts[count];
    System.arraycopy(head, prefix, suffixes, at, headBytes - prefix);
    at += headBytes - prefix;
    System.arraycopy(tail, offset, suffixes, at, tailBytes);
    starts[++count] = at + tailBytes;
  }

  /** The index after the keys of one of several parts of about equal bytes, counted from 1. */
  int endOfPart(int part, int parts, int first) {
    long wanted = (long) bytesBefore(count) * part / parts;
    int end = first;
    while (bytesBefore(end) < wanted) {
      end++;
    }
    return end;
  }

  /** The shortest bound that is above the key before an index, and not above the key there. */
  byte[] boundBefore(int index) {
    int start = starts[index];
    int bytes =
        1 + Arrays.mismatch(suffixes, starts[index - 1], start, suffixes, start, starts[index + 1]);
    byte[] bound = Arrays.copyOf(low, prefix + bytes);
    System.arraycopy(suffixes, start, bound, prefix, bytes);
    return bound;
  }

  int suffixBytes(int first, int end, int longerPrefix) {
    return starts[end] - starts[first] - (end - first) * (longerPrefix - prefix);
  }

  /** Copies what follows a longer prefix in a key to an index of a page, and returns its length. */
  int copySuffix(int index, int longerPrefix, ByteBuffer page, int at) {
    int bytes = suffixBytes(index, index + 1, longerPrefix);
    page.put(at, suffixes, starts[index + 1] - bytes, bytes);
    return bytes;
  }

  private int bytesBefore(int index) {
    return starts[index] + index * Leaf.SLOT_BYTES;
  }
}
