package dev.haechi.fabric;

import static dev.haechi.fabric.RegionFiles.HUGE_PAGE_BYTES;

import com.kenai.jffi.CallContext;
import com.kenai.jffi.CallingConvention;
import com.kenai.jffi.Invoker;
import com.kenai.jffi.Library;
import com.kenai.jffi.MemoryIO;
import com.kenai.jffi.Type;
import java.io.IOException;
import java.lang.System.Logger.Level;
import java.lang.ref.Reference;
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
  private static final int MADV_COLLAPSE = 25;

  private HugePages() {}

  /** Gives an empty file its length, and as many whole huge pages of zeros as the kernel will. */
  public static void request(Path file, FileChannel channel, int bytes) throws IOException {
    int hugeBytes = bytes - bytes % HUGE_PAGE_BYTES;
    if (bytes < 2 * HUGE_PAGE_BYTES || !"Linux".equals(System.getProperty("os.name"))) {
      return;
    }
    // The kernel passes over a range with no page in it, and copies every page that there is.
    for (int at = 0; at < hugeBytes; at += HUGE_PAGE_BYTES) {
      channel.write(ByteBuffer.allocate(1), at);
    }
    channel.write(ByteBuffer.allocate(1), bytes - 1);
    ByteBuffer mapping = RegionFiles.map(file, true);
    try {
      if (mapping != null && Madvise.call(mapping, hugeBytes, MADV_COLLAPSE) != 0) {
        LOG.log(Level.DEBUG, "the kernel gives {0} no huge pages", file);
      }
    } catch (LinkageError e) {
      LOG.log(Level.DEBUG, "cannot call madvise", e);
    } finally {
      Reference.reachabilityFence(mapping);
    }
  }

  /** Loaded on first use. */
  private static final class Madvise {
    private static final long FUNCTION = Library.getDefault().getSymbolAddress("madvise");
    private static final CallContext CONTEXT =
        CallContext.getCallContext(
            Type.SINT,
            new Type[] {Type.ULONG, Type.ULONG, Type.ULONG},
            CallingConvention.DEFAULT,
            false);

    static int call(ByteBuffer mapping, int bytes, int advice) {
      long address = MemoryIO.getInstance().getDirectBufferAddress(mapping);
      return FUNCTION == 0
          ? -1
          : (int) Invoker.getInstance().invokeN3(CONTEXT, FUNCTION, address, bytes, advice);
    }
  }
}
