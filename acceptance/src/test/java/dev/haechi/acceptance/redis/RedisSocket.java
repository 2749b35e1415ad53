package dev.haechi.acceptance.redis;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.haechi.acceptance.harness.Await;
import java.io.BufferedInputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.Socket;
import java.net.SocketException;
import java.net.SocketTimeoutException;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;

/** A client on loopback that sends any bytes and hides nothing of a reply. A char is a byte. */
final class RedisSocket implements AutoCloseable {
  private final Socket socket;
  private final InputStream in;

  RedisSocket(int port) {
    try {
      socket = new Socket(InetAddress.getLoopbackAddress(), port);
      socket.setTcpNoDelay(true);
      socket.setSoTimeout((int) Await.DEADLINE.toMillis());
      in = new BufferedInputStream(socket.getInputStream());
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  static String frame(String... words) {
    return frame(List.of(words));
  }

  static String frame(List<String> words) {
    StringBuilder frame = new StringBuilder("*" + words.size() + "\r\n");
    words.forEach(w -> frame.append('$').append(w.length()).append("\r\n").append(w + "\r\n"));
    return frame.toString();
  }

  /** The reply in short, such as {@code +OK}, {@code $text}, {@code *[:1, nil]}. */
  String ask(String... words) {
    return call(List.of(words)).toString();
  }

  Reply call(String... words) {
    return call(List.of(words));
  }

  Reply call(List<String> words) {
    return send(frame(words)).read();
  }

  /** The keys of a whole SCAN. */
  Set<String> scan(List<String> options) {
    Set<String> keys = new TreeSet<>();
    String cursor = "0";
    do {
      List<String> words = new ArrayList<>(List.of("SCAN", cursor));
      words.addAll(options);
      Reply page = call(words);
      cursor = page.texts().get(0);
      keys.addAll(page.item(1).texts());
    } while (!cursor.equals("0"));
    return keys;
  }

  RedisSocket send(String bytes) {
    try {
      socket.getOutputStream().write(bytes.getBytes(ISO_8859_1));
      return this;
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Sends what the server takes before it hangs up. Returns whether that was everything. */
  boolean offer(String bytes) {
    try {
      send(bytes);
      return true;
    } catch (UncheckedIOException hungUp) {
      return false;
    }
  }

  void endOutput() {
    try {
      socket.shutdownOutput();
    } catch (IOException hungUp) {
      // The next read shows it.
    }
  }

  /** Waits for a further byte or the end of the connection. */
  boolean isOver() {
    try {
      in.mark(1);
      boolean over = in.read() < 0;
      in.reset();
      return over;
    } catch (SocketException reset) {
      return true;
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Counts the replies until the server hangs up, which may cut the last one short. */
  int readToEnd() {
    int replies = 0;
    try {
      for (; !isOver(); replies++) {
        read();
      }
    } catch (UncheckedIOException e) {
      if (e.getCause() instanceof SocketTimeoutException) {
        throw e;
      }
    }
    return replies;
  }

  Reply read() {
    try {
      char type = next();
      String line = line();
      List<Reply> items = new ArrayList<>();
      boolean absent = type == '_' || ((type == '$' || type == '*') && line.equals("-1"));
      if (!absent && (type == '$' || type == '=')) {
        line = new String(in.readNBytes(Integer.parseInt(line)), ISO_8859_1);
        require(line().isEmpty(), "a bulk string is longer than it says");
      } else if (!absent && "*~%".indexOf(type) >= 0) {
        for (int i = Integer.parseInt(line) * (type == '%' ? 2 : 1); i > 0; i--) {
          items.add(read());
        }
      } else {
        require(absent || "+-:".indexOf(type) >= 0, "no reply starts so: " + type + line);
      }
      return new Reply(type, line, items, absent);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  @Override
  public void close() {
    try {
      socket.close();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private String line() throws IOException {
    StringBuilder line = new StringBuilder();
    for (char next = next(); next != '\r'; next = next()) {
      require(next != '\n', "a line feed within a line");
      line.append(next);
    }
    require(next() == '\n', "a carriage return within a line");
    return line.toString();
  }

  private char next() throws IOException {
    int next = in.read();
    if (next < 0) {
      throw new EOFException("the server closed the connection");
    }
    return (char) next;
  }

  private static void require(boolean holds, String otherwise) {
    if (!holds) {
      throw new AssertionError(otherwise);
    }
  }
}
