package dev.haechi.fabric.rdma.provider;

import java.io.IOException;
import java.nio.ByteBuffer;

/** The file descriptor of an event channel, which one thread waits on with a timeout. */
final class Descriptor {
  private final Libraries libraries;
  private final ByteBuffer pollfd = NativeMemory.allocate(Abi.POLLFD_BYTES);
  private final long pollfdAddress = NativeMemory.addressOf(pollfd);

  Descriptor(Libraries libraries, int fd) throws IOException {
    this.libraries = libraries;
    pollfd.putInt(Abi.POLLFD_FD, fd).putShort(Abi.POLLFD_EVENTS, (short) Abi.POLLIN);
    // An event can be withdrawn between poll and read, and the read must not block then.
    libraries.check("fcntl", libraries.c.fcntl(fd, Abi.F_SETFL, Abi.O_NONBLOCK));
  }

  /** Whether an event is ready. A signal can end the wait early. */
  boolean await(int timeoutMs) throws IOException {
    int ready = libraries.c.poll(pollfdAddress, 1, timeoutMs);
    if (ready < 0 && libraries.errno() != Abi.EINTR) {
      throw libraries.failure("poll", libraries.errno());
    }
    return ready > 0;
  }

  /** Whether a function that reads an event got one. */
  boolean took(String function, int result) throws IOException {
    if (result != 0 && libraries.errno() != Abi.EAGAIN) {
      throw libraries.failure(function, libraries.errno());
    }
    return result == 0;
  }
}
