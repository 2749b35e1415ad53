package dev.haechi.fabric;

import com.kenai.jffi.CallContext;
import com.kenai.jffi.CallingConvention;
import com.kenai.jffi.Invoker;
import com.kenai.jffi.Library;
import com.kenai.jffi.MemoryIO;
import com.kenai.jffi.Type;
import java.lang.System.Logger.Level;
import java.lang.ref.Reference;
import java.nio.ByteBuffer;
import java.util.Objects;

/** Advice to Linux about a part of a file's mapping. The first call loads native code. */
public final class Madvise {
  private static final int MADV_REMOVE = 9;
  private static final int MADV_COLLAPSE = 25;

  private Madvise() {}

  public static boolean isOnLinux() {
    return "Linux".equals(System.getProperty("os.name"));
  }

  /** Frees the pages under a range, in every process. It then reads as zeros. False if refused. */
  public static boolean remove(ByteBuffer mapping, int from, int bytes) {
    // The kernel would round the length up to its own pages, which may be longer than ours.
    return call(mapping, from + bytes, 0, MADV_REMOVE) && call(mapping, from, bytes, MADV_REMOVE);
  }

  /** Puts a range on huge pages. False if refused. */
  static boolean collapse(ByteBuffer mapping, int from, int bytes) {
    return call(mapping, from, bytes, MADV_COLLAPSE);
  }

  private static boolean call(ByteBuffer mapping, int from, int bytes, int advice) {
    Objects.checkFromIndexSize(from, bytes, mapping.capacity());
    try {
      return isOnLinux() && Native.call(mapping, from, bytes, advice) == 0;
    } catch (LinkageError e) {
      System.getLogger(Madvise.class.getName()).log(Level.DEBUG, "cannot call madvise", e);
      return false;
    } finally {
      Reference.reachabilityFence(mapping);
    }
  }

  /** Loaded on first use. */
  private static final class Native {
    private static final long FUNCTION = Library.getDefault().getSymbolAddress("madvise");
    private static final CallContext CONTEXT =
        CallContext.getCallContext(
            Type.SINT,
            new Type[] {Type.ULONG, Type.ULONG, Type.ULONG},
            CallingConvention.DEFAULT,
            false);

    static int call(ByteBuffer mapping, int from, int bytes, int advice) {
      long address = MemoryIO.getInstance().getDirectBufferAddress(mapping) + from;
      return FUNCTION == 0
          ? -1
          : (int) Invoker.getInstance().invokeN3(CONTEXT, FUNCTION, address, bytes, advice);
    }
  }
}
