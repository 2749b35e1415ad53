package dev.haechi.testkit;

import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.time.Duration;
import java.util.Arrays;
import java.util.Set;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;

/** A TCP link to a port on loopback that delays bytes in both directions, and can hold them. */
public final class SlowLink implements AutoCloseable {
  private static final int PIECE_BYTES = 64 << 10;
  private static final int MOST_PIECES = 16;
  private static final long RECHECK_NS = 1_000_000;

  private final ServerSocket listener = new ServerSocket();
  private final int targetPort;
  private final long delayNs;
  private final Set<Socket> sockets = ConcurrentHashMap.newKeySet();
  private final AtomicLong bytesFromClients = new AtomicLong();
  private volatile boolean held;

  /** No bytes mean the end of the stream. */
  @SuppressWarnings("ArrayRecordComponent") // Handed over, and not compared.
  private record Piece(byte[] bytes, long dueNs) {}

  private interface Work {
    void run() throws IOException, InterruptedException;
  }

  public SlowLink(InetSocketAddress listen, int targetPort, Duration delay) throws IOException {
    this.targetPort = targetPort;
    this.delayNs = delay.toNanos();
    listener.bind(listen);
    inBackground(this::accept);
  }

  public int port() {
    return listener.getLocalPort();
  }

  /** All that clients have sent, whether it was passed on or not. */
  public long bytesFromClients() {
    return bytesFromClients.get();
  }

  /** While it is held, nothing arrives and nothing is lost. */
  public void hold(boolean holding) {
    held = holding;
  }

  @Override
  public void close() throws IOException {
    held = false;
    listener.close();
    for (Socket socket : sockets) {
      socket.close();
    }
  }

  private void accept() throws IOException {
    while (!listener.isClosed()) {
      Socket client = listener.accept();
      try {
        Socket target = new Socket(InetAddress.getLoopbackAddress(), targetPort);
        carry(client, target, bytesFromClients);
        carry(target, client, new AtomicLong());
      } catch (IOException refused) {
        client.close();
      }
    }
  }

  private void carry(Socket from, Socket to, AtomicLong count) throws IOException {
    sockets.add(from);
    from.setTcpNoDelay(true);
    BlockingQueue<Piece> pieces = new ArrayBlockingQueue<>(MOST_PIECES);
    inBackground(
        () -> {
          byte[] buffer = new byte[PIECE_BYTES];
          try {
            for (int length; (length = from.getInputStream().read(buffer)) > 0; ) {
              count.addAndGet(length);
              pieces.put(new Piece(Arrays.copyOf(buffer, length), System.nanoTime() + delayNs));
            }
          } finally {
            pieces.put(new Piece(new byte[0], 0));
          }
        });
    inBackground(
        () -> {
          try (to) {
            for (Piece piece = pieces.take(); piece.bytes().length > 0; piece = pieces.take()) {
              while (held || piece.dueNs() - System.nanoTime() > 0) {
                LockSupport.parkNanos(held ? RECHECK_NS : piece.dueNs() - System.nanoTime());
              }
              to.getOutputStream().write(piece.bytes());
            }
          } finally {
            sockets.remove(to);
            pieces.clear();
          }
        });
  }

  private static void inBackground(Work work) {
    Thread thread =
        new Thread(
            () -> {
              try {
                work.run();
              } catch (IOException | InterruptedException expected) {
                // A socket was closed, which is how each of these threads ends.
              }
            },
            "slow-link");
    thread.setDaemon(true);
    thread.start();
  }
}
