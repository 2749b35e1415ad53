package dev.haechi.fabric.rdma.provider;

import java.io.IOException;

/** A C function failed. */
public final class ErrnoException extends IOException {
  private final int errno;

  public ErrnoException(String message, int errno) {
    super(message);
    this.errno = errno;
  }

  public int errno() {
    return errno;
  }
}
