package dev.haechi.testkit.rdma;

import com.kenai.jffi.MemoryIO;
import dev.haechi.fabric.rdma.provider.Abi;
import dev.haechi.fabric.rdma.provider.NativeMemory;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.net.InetAddress;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Locale;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.LongUnaryOperator;

/** One device with one port: what it has seen, and the faults that a test can give it. */
public final class StandInDevice {
  /** How long an atomic takes where atomics are not global. */
  public static final long ATOMIC_NS = 5000;

  static final int EVENT_PORT_ACTIVE = 9;
  static final int EVENT_PORT_ERROR = 10;
  private static final VarHandle WORD =
      MethodHandles.byteBufferViewVarHandle(long[].class, ByteOrder.nativeOrder());

  final Nic nic;
  final Context context = new Context(this);
  final Kernel.Events<Integer> events;
  final AtomicBoolean losesSwap = new AtomicBoolean();
  final AtomicBoolean losesAdd = new AtomicBoolean();
  volatile boolean up = true;
  volatile int trafficClass = -1;
  volatile int ackTimeoutExponent = -1;
  private final AtomicLong atomics = new AtomicLong();
  private final String name;
  private final InetAddress address;

  /** {@code struct ibv_context}, behind its extension. */
  static final class Context extends Kernel.Struct {
    static final int EXTENSION_BYTES = 320;
    final StandInDevice device;

    Context(StandInDevice device) {
      super(Abi.CONTEXT_BYTES, EXTENSION_BYTES);
      this.device = device;
    }
  }

  StandInDevice(Kernel kernel, Nic nic, int index, InetAddress address) {
    this.nic = nic;
    this.address = address;
    name = nic.name().toLowerCase(Locale.ROOT) + "_" + index;
    events = kernel.newEvents();
    int at = Context.EXTENSION_BYTES;
    context
        .memory
        .putLong(at - Abi.BEFORE_CONTEXT_SIZE, at + Abi.CONTEXT_BYTES)
        .putLong(at - Abi.BEFORE_CONTEXT_QUERY_DEVICE, StandInDriver.QUERY_DEVICE)
        .putLong(at + Abi.CONTEXT_ABI_COMPAT, -1)
        .putLong(at + Abi.CONTEXT_DEVICE, context.pointer)
        .putLong(at + Abi.CONTEXT_POLL_CQ, StandInDriver.POLL_CQ)
        .putLong(at + Abi.CONTEXT_REQ_NOTIFY_CQ, StandInDriver.REQ_NOTIFY_CQ)
        .putLong(at + Abi.CONTEXT_POST_SEND, StandInDriver.POST_SEND)
        .putInt(at + Abi.CONTEXT_ASYNC_FD, events.fd);
    kernel.add(context, 0);
  }

  public String name() {
    return name;
  }

  public InetAddress address() {
    return address;
  }

  /** While the port is down, no connection is made and every verb fails. */
  public void setUp(boolean value) {
    up = value;
    events.add(value ? EVENT_PORT_ACTIVE : EVENT_PORT_ERROR);
  }

  /** The next CAS takes effect, but its completion says that it failed. */
  public void loseNextSwap() {
    losesSwap.set(true);
  }

  /** The same for the next FAA, such as a client's claim of tokens. */
  public void loseNextAdd() {
    losesAdd.set(true);
  }

  public boolean hasUnreadEvents() {
    return !events.isEmpty();
  }

  /** How many atomics it has carried out. */
  public long atomics() {
    return atomics.get();
  }

  /** Of the last connection from here, or -1 if that set none. */
  public int trafficClass() {
    return trafficClass;
  }

  /** Of the last connection from here. */
  public int ackTimeoutExponent() {
    return ackTimeoutExponent;
  }

  /** Unless atomics are global, this undoes what a processor stores in the word meanwhile. */
  synchronized long change(long word, LongUnaryOperator change) {
    atomics.incrementAndGet();
    if (nic.atomicCapability(Long.MAX_VALUE) == Abi.ATOMIC_GLOB) {
      ByteBuffer memory = NativeMemory.at(word, Long.BYTES);
      long before;
      do {
        before = (long) WORD.getVolatile(memory, 0);
      } while (!WORD.compareAndSet(memory, 0, before, change.applyAsLong(before)));
      return before;
    }
    long before = MemoryIO.getInstance().getLong(word);
    long endNs = System.nanoTime() + ATOMIC_NS;
    while (System.nanoTime() - endNs < 0) {
      Thread.onSpinWait();
    }
    MemoryIO.getInstance().putLong(word, change.applyAsLong(before));
    return before;
  }
}
