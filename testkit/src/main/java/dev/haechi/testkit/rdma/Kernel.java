package dev.haechi.testkit.rdma;

import dev.haechi.fabric.rdma.provider.Abi;
import dev.haechi.fabric.rdma.provider.Libraries;
import dev.haechi.fabric.rdma.provider.NativeMemory;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/** What the stand-in libraries share: objects by pointer, descriptors, errno and locked memory. */
final class Kernel implements Libraries.Libc {
  private final Map<Long, Struct> structs = new ConcurrentHashMap<>();
  private final Map<Integer, Events<?>> descriptors = new ConcurrentHashMap<>();
  private final ThreadLocal<int[]> errno = ThreadLocal.withInitial(() -> new int[1]);
  private final AtomicInteger numbers = new AtomicInteger(1000);
  volatile long lockLimit = Long.MAX_VALUE;
  private long lockedBytes;

  /** Something that C code holds a pointer to. */
  static class Struct {
    final ByteBuffer memory;
    final long pointer;
    long lockedBytes;

    Struct(int bytes) {
      this(bytes, 0);
    }

    /** With some bytes that lie before the pointer. */
    Struct(int bytes, int before) {
      memory = NativeMemory.allocate(before + bytes);
      pointer = NativeMemory.addressOf(memory) + before;
    }
  }

  /** The events behind a file descriptor. */
  static final class Events<T> {
    final int fd;
    private final ArrayDeque<T> waiting = new ArrayDeque<>();

    private Events(int fd) {
      this.fd = fd;
    }

    synchronized void add(T event) {
      waiting.add(event);
      notifyAll();
    }

    synchronized @Nullable T take() {
      return waiting.poll();
    }

    synchronized boolean isEmpty() {
      return waiting.isEmpty();
    }

    @SuppressWarnings("WaitNotInLoop") // Like poll(2), it may return early.
    private synchronized boolean await(int timeoutMs) {
      try {
        if (waiting.isEmpty() && timeoutMs > 0) {
          wait(timeoutMs);
        }
      } catch (InterruptedException e) {
        Thread.currentThread().interrupt();
      }
      return !waiting.isEmpty();
    }
  }

  <T> Events<T> newEvents() {
    Events<T> events = new Events<>(nextNumber());
    descriptors.put(events.fd, events);
    return events;
  }

  int nextNumber() {
    return numbers.incrementAndGet();
  }

  /** The struct's pointer, or 0 with ENOMEM if it would lock too much. */
  synchronized long add(Struct struct, long locks) {
    if (locks > 0 && lockedBytes + locks > lockLimit) {
      fail(Abi.ENOMEM);
      return 0;
    }
    lockedBytes += locks;
    struct.lockedBytes = locks;
    structs.put(struct.pointer, struct);
    return struct.pointer;
  }

  <T extends Struct> T get(long pointer, Class<T> type) {
    return type.cast(Objects.requireNonNull(structs.get(pointer), "a use after free"));
  }

  /** Returns 0, as the C functions do. */
  synchronized int free(long pointer) {
    lockedBytes -= Objects.requireNonNull(structs.remove(pointer), "a double free").lockedBytes;
    return 0;
  }

  synchronized long lockedBytes() {
    return lockedBytes;
  }

  /** Sets errno and returns -1. */
  int fail(int code) {
    if (code != Nic.ERRNO_UNSET) {
      errno.get()[0] = code;
    }
    return -1;
  }

  int errno() {
    return errno.get()[0];
  }

  @Override
  public int poll(long pollfd, long count, int timeoutMs) {
    int fd = NativeMemory.at(pollfd, Abi.POLLFD_BYTES).getInt(Abi.POLLFD_FD);
    return Objects.requireNonNull(descriptors.get(fd)).await(timeoutMs) ? 1 : 0;
  }

  @Override
  public int fcntl(int descriptor, int command, int argument) {
    return 0;
  }

  @Override
  public String strerror(int code) {
    return "error " + code;
  }
}
