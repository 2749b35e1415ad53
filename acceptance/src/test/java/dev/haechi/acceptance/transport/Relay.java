package dev.haechi.acceptance.transport;

import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;

/** A proxy on loopback before a node, which can turn clients away and forget its connections. */
final class Relay implements AutoCloseable {
  private final ServerSocket listener = new ServerSocket(0, 50, InetAddress.getLoopbackAddress());
  private final List<Socket> sockets = new CopyOnWriteArrayList<>();
  private final AtomicInteger accepted = new AtomicInteger();
  private volatile int nodePort;
  private volatile int forgotten;

  /** Hangs up on every client until it {@link #leadTo leads} somewhere. */
  Relay() throws IOException {
    Threads.start(1, unused -> accept());
  }

  Relay leadTo(int port) {
    nodePort = port;
    return this;
  }

  /** Drops what comes on the first connection, so that the node waits for a greeting in vain. */
  Relay stallFirst() {
    forgotten = 1;
    return this;
  }

  String address() {
    return "127.0.0.1:" + listener.getLocalPort();
  }

  int accepted() {
    return accepted.get();
  }

  /** From now on, drops what comes on the connections so far, and tells neither side. */
  void forget() {
    forgotten = accepted.get();
  }

  @Override
  public void close() throws IOException {
    listener.close();
    for (Socket socket : sockets) {
      socket.close();
    }
  }

  private void accept() {
    try {
      while (true) {
        Socket client = listener.accept();
        int number = accepted.incrementAndGet();
        if (nodePort == 0) {
          client.close();
          continue;
        }
        List<Socket> ends = List.of(client, new Socket(InetAddress.getLoopbackAddress(), nodePort));
        sockets.addAll(ends);
        Threads.start(2, from -> copy(ends.get(from), ends.get(1 - from), number));
      }
    } catch (IOException closed) {
      // The test is over.
    }
  }

  private void copy(Socket from, Socket to, int number) {
    byte[] bytes = new byte[1 << 14];
    try (to) {
      to.setTcpNoDelay(true);
      for (int length; (length = from.getInputStream().read(bytes)) >= 0; ) {
        if (number > forgotten) {
          to.getOutputStream().write(bytes, 0, length);
        }
      }
    } catch (IOException closed) {
      // The other side has been closed too.
    }
  }
}
