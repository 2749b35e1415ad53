package dev.haechi.fabric;

import static dev.haechi.fabric.RegionFiles.HUGE_PAGE_BYTES;

import java.io.IOException;
import java.lang.System.Logger.Level;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Path;

/**
 * Asks Linux to back a new file on a tmpfs with huge pages. Random accesses then miss the TLB less,
 * and a process that maps the file takes one fault where it would take hundreds. It needs Linux 6.1
 * and loads native code. Where the kernel declines, the file has small pages.
 */
public final class HugePages {
  private static final System.Logger LOG = System.getLogger(HugePages.class.getName());

  private HugePages() {}

  /** Gives an empty file its length, and as many whole huge pages of zeros as the kernel will. */
  public static void request(Path file, FileChannel channel, int bytes) throws IOException {
    if (bytes >= 2 * HUGE_PAGE_BYTES && Madvise.isOnLinux()) {
      channel.write(ByteBuffer.allocate(1), bytes - 1);
      ByteBuffer mapping = RegionFiles.map(file, true);
      if (mapping != null) {
        request(channel, mapping, 0, bytes);
      }
    }
  }

  /** Asks for the whole huge pages within a range of a mapped file that holds only zeros. */
  public static void request(FileChannel channel, ByteBuffer mapping, int from, int bytes)
      throws IOException {
    int start = (from + HUGE_PAGE_BYTES - 1) & -HUGE_PAGE_BYTES;
    int end = (from + bytes) & -HUGE_PAGE_BYTES;
    // The kernel passes over a range with no page in it, and copies every page that there is.
    for (int at = start; at < end; at += HUGE_PAGE_BYTES) {
      channel.write(ByteBuffer.allocate(1), at);
    }
    if (start < end && !Madvise.collapse(mapping, start, end - start)) {
      LOG.log(Level.DEBUG, "the kernel gives no huge pages");
    }
  }
}
