package dev.haechi.bench.stores;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.io.BufferedInputStream;
import java.io.BufferedOutputStream;
import java.io.DataInputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.Socket;
import org.jspecify.annotations.Nullable;

/**
 * memcached's text protocol on a blocking socket. The common Java clients hand each call to an I/O
 * thread, which would charge memcached for two wake-ups that Jedis does not pay.
 */
final class MemcachedConnection {
  private static final int BUFFER_BYTES = 64 << 10;
  private static final byte[] NEWLINE = {'\r', '\n'};

  private final DataInputStream in;
  private final OutputStream out;
  private final byte[] line = new byte[512];
  private String lastVersion = "";

  MemcachedConnection(int port) {
    try {
      Socket socket = new Socket(InetAddress.getLoopbackAddress(), port);
      socket.setTcpNoDelay(true);
      socket.setSoTimeout(30_000);
      in = new DataInputStream(new BufferedInputStream(socket.getInputStream(), BUFFER_BYTES));
      out = new BufferedOutputStream(socket.getOutputStream(), BUFFER_BYTES);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  void sendGet(byte[] key) {
    send("gets ", key, "", null);
  }

  void sendSet(byte[] key, byte[] value) {
    send("set ", key, " 0 0 " + value.length, value);
  }

  /** Stores a value unless it has changed since it was read, which was this connection's last. */
  void sendCas(byte[] key, byte[] value) {
    send("cas ", key, " 0 0 " + value.length + lastVersion, value);
  }

  /** The reply to a get: in the spare array if it fits exactly, and null for an absent key. */
  byte @Nullable [] value(byte @Nullable [] spare) {
    try {
      String head = readLine();
      if (head.equals("END")) {
        return null;
      }
      if (!head.startsWith("VALUE ")) {
        throw unexpected(head);
      }
      int versionAt = head.lastIndexOf(' ');
      int length = Integer.parseInt(head, head.lastIndexOf(' ', versionAt - 1) + 1, versionAt, 10);
      lastVersion = head.substring(versionAt);
      byte[] value = spare != null && spare.length == length ? spare : new byte[length];
      in.readFully(value);
      in.readFully(line, 0, "\r\nEND\r\n".length());
      return value;
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** The reply to a set or a cas: false if the cas lost. */
  boolean stored() {
    try {
      String reply = readLine();
      return switch (reply) {
        case "STORED" -> true;
        case "EXISTS", "NOT_FOUND" -> false;
        default -> throw unexpected(reply);
      };
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private void send(String command, byte[] key, String rest, byte @Nullable [] value) {
    try {
      out.write(command.getBytes(US_ASCII));
      out.write(key);
      out.write(rest.getBytes(US_ASCII));
      out.write(NEWLINE);
      if (value != null) {
        out.write(value);
        out.write(NEWLINE);
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private String readLine() throws IOException {
    out.flush();
    for (int length = 0; length < line.length; length++) {
      line[length] = in.readByte();
      if (line[length] == '\n') {
        return new String(line, 0, length - 1, US_ASCII);
      }
    }
    throw unexpected(new String(line, US_ASCII));
  }

  private static IllegalStateException unexpected(String reply) {
    return new IllegalStateException("memcached answered: " + reply);
  }
}
