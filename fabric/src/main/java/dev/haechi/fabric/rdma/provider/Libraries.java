package dev.haechi.fabric.rdma.provider;

import com.kenai.jffi.CallContext;
import com.kenai.jffi.CallingConvention;
import com.kenai.jffi.Invoker;
import com.kenai.jffi.Type;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Locale;
import jnr.ffi.LibraryLoader;
import org.jspecify.annotations.Nullable;

/** The C functions that the provider calls. A pointer is a {@code long} or a direct buffer. */
public final class Libraries {
  private static final String NO_UNSAFE = "jffi.unsafe.disabled";

  /** libibverbs. A method's name is the C function's, in camel case. */
  public interface Ibverbs {
    String ibvGetDeviceName(long device);

    int ibvQueryDevice(long context, ByteBuffer attributes);

    int ibvQueryPort(long context, byte port, ByteBuffer attributes);

    int ibvGetAsyncEvent(long context, ByteBuffer event);

    void ibvAckAsyncEvent(ByteBuffer event);

    String ibvEventTypeStr(int type);

    long ibvAllocPd(long context);

    int ibvDeallocPd(long pd);

    long ibvRegMr(long pd, long address, long length, int access);

    int ibvDeregMr(long mr);

    long ibvCreateCompChannel(long context);

    int ibvDestroyCompChannel(long channel);

    long ibvCreateCq(long context, int entries, long owner, long channel, int vector);

    int ibvDestroyCq(long cq);

    int ibvGetCqEvent(long channel, long cqOut, long ownerOut);

    void ibvAckCqEvents(long cq, int events);

    String ibvWcStatusStr(int status);
  }

  /** librdmacm. */
  public interface Rdmacm {
    long rdmaCreateEventChannel();

    void rdmaDestroyEventChannel(long channel);

    int rdmaCreateId(long channel, ByteBuffer idOut, long owner, int portSpace);

    int rdmaDestroyId(long id);

    int rdmaSetOption(long id, int level, int name, ByteBuffer value, long length);

    int rdmaBindAddr(long id, ByteBuffer address);

    int rdmaListen(long id, int backlog);

    int rdmaResolveAddr(
        long id, @Nullable ByteBuffer source, ByteBuffer destination, int timeoutMs);

    int rdmaResolveRoute(long id, int timeoutMs);

    int rdmaCreateQp(long id, long pd, ByteBuffer attributes);

    void rdmaDestroyQp(long id);

    int rdmaConnect(long id, ByteBuffer parameters);

    int rdmaAccept(long id, ByteBuffer parameters);

    int rdmaReject(long id, ByteBuffer data, int length);

    int rdmaDisconnect(long id);

    int rdmaGetCmEvent(long channel, ByteBuffer eventOut);

    int rdmaAckCmEvent(long event);
  }

  /** The C library. */
  public interface Libc {
    int poll(long descriptors, long count, int timeoutMs);

    int fcntl(int descriptor, int command, int argument);

    String strerror(int errno);
  }

  /** The verbs that the headers define inline, through the driver's pointers to them; and errno. */
  public interface Driver {
    int call(long function, long first, long second, long third);

    int call(long function, long first, long second, long third, long fourth);

    int errno();
  }

  private static final class NativeDriver implements Driver {
    private final jnr.ffi.Runtime runtime = jnr.ffi.Runtime.getSystemRuntime();
    private final Invoker invoker = Invoker.getInstance();
    private final CallContext threeWords = words(Type.ULONG, Type.ULONG, Type.ULONG);
    private final CallContext fourWords = words(Type.ULONG, Type.ULONG, Type.ULONG, Type.ULONG);

    private static CallContext words(Type... parameters) {
      return CallContext.getCallContext(Type.SINT32, parameters, CallingConvention.DEFAULT, false);
    }

    @Override
    public int call(long function, long first, long second, long third) {
      return (int) invoker.invokeN3(threeWords, function, first, second, third);
    }

    @Override
    public int call(long function, long first, long second, long third, long fourth) {
      return (int) invoker.invokeN4(fourWords, function, first, second, third, fourth);
    }

    @Override
    public int errno() {
      return runtime.getLastError();
    }
  }

  final Ibverbs verbs;
  final Rdmacm cm;
  final Libc c;
  final Driver driver;

  public Libraries(Ibverbs verbs, Rdmacm cm, Libc c, Driver driver) {
    this.verbs = verbs;
    this.cm = cm;
    this.c = c;
    this.driver = driver;
  }

  /** Those that are installed on this host. */
  public static Libraries system() throws IOException {
    // Java 24 and later warn when jffi uses sun.misc.Unsafe, which no call made here needs.
    if (Runtime.version().feature() >= 24 && System.getProperty(NO_UNSAFE) == null) {
      System.setProperty(NO_UNSAFE, "true");
    }
    return new Libraries(
        load(Ibverbs.class, "libibverbs.so.1"),
        load(Rdmacm.class, "librdmacm.so.1"),
        load(Libc.class, "libc.so.6"),
        new NativeDriver());
  }

  static <T> T load(Class<T> functions, String file) throws IOException {
    try {
      return LibraryLoader.create(functions)
          .mapper((name, context) -> name.replaceAll("[A-Z]", "_$0").toLowerCase(Locale.ROOT))
          .failImmediately()
          .load(file);
    } catch (UnsatisfiedLinkError e) {
      throw new IOException("cannot load " + file, e);
    }
  }

  int errno() {
    return driver.errno();
  }

  /** Checks the result of a function that returns NULL and sets errno. */
  long pointer(String function, long result) throws ErrnoException {
    if (result == 0) {
      throw failure(function, errno());
    }
    return result;
  }

  /** Checks the result of a function that returns an error number, or -1 and sets errno. */
  int check(String function, int result) throws ErrnoException {
    if (result != 0) {
      throw failure(function, result == -1 ? errno() : Math.abs(result));
    }
    return 0;
  }

  ErrnoException failure(String function, int errno) {
    return new ErrnoException(function + ": " + c.strerror(errno), errno);
  }
}
