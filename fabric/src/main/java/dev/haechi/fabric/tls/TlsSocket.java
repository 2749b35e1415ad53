package dev.haechi.fabric.tls;

import java.io.EOFException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.SocketChannel;
import java.util.Arrays;
import java.util.List;
import javax.net.ssl.SSLEngine;
import javax.net.ssl.SSLEngineResult;
import javax.net.ssl.SSLEngineResult.HandshakeStatus;
import javax.net.ssl.SSLEngineResult.Status;
import javax.net.ssl.SSLException;
import org.jspecify.annotations.Nullable;

/**
 * TLS records on a socket that never blocks. One thread does the handshake. After it, one at a time
 * reads and one writes, and neither does the other's work: what the engine owes the peer, such as
 * the answer to a key update, leaves with the next write.
 *
 * <p>A buffer holds one record, or up to four where the caller's own buffer is that large. So the
 * budget of a link's buffers also bounds these.
 */
public final class TlsSocket {
  /** The first byte that a client sends. */
  public static final byte HANDSHAKE = 22;

  /** The longest record of TLS 1.2, with its head. */
  static final int RECORD_BYTES = 5 + (16 << 10) + 2048;

  private static final byte ALERT = 21;
  private static final int HEAD_BYTES = 5;
  private static final int SMALL_BYTES = 1024;
  private static final int MAX_BUFFER_BYTES = 4 * RECORD_BYTES;
  private static final String CLOSED_EARLY =
      "the peer closed the connection during the TLS handshake";
  private static final List<String> VERSIONS = List.of("TLSv1.3", "TLSv1.2");

  /** Each may make the engine queue an answer, so a peer cannot send them without end. */
  private static final int MAX_EMPTY_RECORDS = 256;

  private final SocketChannel channel;
  private final SSLEngine engine;
  private final @Nullable Trust trust;

  // In each of these, what waits lies between position and limit.
  private ByteBuffer sealedIn = empty(0);
  private ByteBuffer opened = empty(0);
  private ByteBuffer sealedOut = empty(0);

  private boolean established;
  private boolean heardAny;
  private boolean ended;
  private int emptyRecords;

  /** With a trust, for the side that connects. */
  TlsSocket(SocketChannel channel, SSLEngine engine, @Nullable Trust trust) throws SSLException {
    this.channel = channel;
    this.engine = engine;
    this.trust = trust;
    engine.beginHandshake();
  }

  /** For the side that accepts, which takes over the bytes that have been read already. */
  public static TlsSocket accept(SocketChannel channel, Identity identity, ByteBuffer read)
      throws SSLException {
    TlsSocket socket = new TlsSocket(channel, identity.newEngine(), null);
    socket.sealedIn = ByteBuffer.allocate(read.remaining()).put(read).flip();
    return socket;
  }

  /** The versions of TLS that are spoken. */
  public static String[] versions() {
    return VERSIONS.toArray(String[]::new);
  }

  static String[] versionsAmong(String[] offered) {
    return Arrays.stream(offered).filter(VERSIONS::contains).toArray(String[]::new);
  }

  /**
   * Takes the handshake as far as it goes without waiting, and returns whether it is over. If not,
   * wait for input and, unless {@link #flush} succeeds, for room to write.
   */
  public boolean shakeHands() throws IOException {
    try {
      while (!established) {
        HandshakeStatus status = engine.getHandshakeStatus();
        if (status == HandshakeStatus.NEED_TASK) {
          engine.getDelegatedTask().run();
        } else if (status == HandshakeStatus.NEED_WRAP) {
          if (!makeRoomToSeal(2 * RECORD_BYTES)) {
            return false;
          }
          seal(empty(0));
        } else if (ended) {
          throw new EOFException(CLOSED_EARLY);
        } else if (status == HandshakeStatus.NOT_HANDSHAKING) {
          established = true;
        } else if (holdsRecord()) {
          open(empty(0));
        } else {
          flush();
          if (!receive(0) && !ended) {
            return false;
          }
        }
      }
      flush();
      return true;
    } catch (SSLException e) {
      sayGoodbye();
      if (Causes.isHangUp(e)) {
        throw new EOFException(CLOSED_EARLY);
      }
      throw trust == null ? Causes.ofServer(e) : Causes.ofClient(e, engine.getPeerHost(), trust);
    }
  }

  /** As a socket's read. Nothing is read before the handshake is over. */
  public int read(ByteBuffer into) throws IOException {
    if (!established) {
      return 0;
    }
    int start = into.position();
    deliver(into);
    if (into.hasRemaining() && !ended && receive(into.remaining())) {
      deliver(into);
    }
    int read = into.position() - start;
    return read == 0 && ended && !opened.hasRemaining() ? -1 : read;
  }

  /** Whether a read will find something that the socket no longer shows as ready. */
  public boolean holdsInput() {
    return established && (opened.hasRemaining() || ended || holdsRecord());
  }

  /** As a socket's write, but the last bytes taken have only left once {@link #flush} succeeds. */
  public int write(ByteBuffer from) throws IOException {
    int start = from.position();
    while (from.hasRemaining() && makeRoomToSeal(from.remaining() + RECORD_BYTES)) {
      seal(from);
    }
    return from.position() - start;
  }

  /** Sends what the socket takes. Returns whether that was everything. */
  public boolean flush() throws IOException {
    if (sealedOut.hasRemaining()) {
      channel.write(sealedOut);
    }
    return !sealedOut.hasRemaining();
  }

  /** For the writer: tells the peer that this is the end, or why, if the socket takes that now. */
  public void sayGoodbye() {
    engine.closeOutbound();
    try {
      while (!engine.isOutboundDone() && makeRoomToSeal(0) && wrap(empty(0)).bytesProduced() > 0) {
        flush();
      }
    } catch (IOException e) {
      System.getLogger(TlsSocket.class.getName()).log(System.Logger.Level.DEBUG, "no goodbye", e);
    }
  }

  /** For the reader: lets go of empty buffers that are larger than this. */
  public void shrinkInput(int mostBytes) {
    sealedIn = shrunk(sealedIn, mostBytes);
    opened = shrunk(opened, mostBytes);
  }

  /** The same for the writer. */
  public void shrinkOutput(int mostBytes) {
    sealedOut = shrunk(sealedOut, mostBytes);
  }

  private void deliver(ByteBuffer into) throws IOException {
    while (into.hasRemaining()) {
      if (opened.hasRemaining()) {
        int bytes = Math.min(opened.remaining(), into.remaining());
        into.put(into.position(), opened, opened.position(), bytes);
        into.position(into.position() + bytes);
        opened.position(opened.position() + bytes);
      } else if (!ended && holdsRecord()) {
        if (open(into).getHandshakeStatus() == HandshakeStatus.NEED_TASK) {
          throw new SSLException("the peer asked for a second handshake");
        }
      } else {
        return;
      }
    }
  }

  /** Decrypts the next record: straight into a buffer that has room for it, else into its own. */
  private SSLEngineResult open(ByteBuffer into) throws IOException {
    int bytes = recordBytes();
    if (bytes > RECORD_BYTES) {
      throw new SSLException("a TLS record is longer than " + RECORD_BYTES + " bytes");
    }
    SSLEngineResult result;
    if (into.remaining() >= bytes) {
      result = engine.unwrap(sealedIn, into);
    } else {
      opened = opened.capacity() < bytes ? empty(bytes) : opened;
      result = engine.unwrap(sealedIn, opened.clear());
      opened.flip();
    }
    ended |= result.getStatus() == Status.CLOSED;
    emptyRecords = result.bytesProduced() > 0 ? 0 : emptyRecords + 1;
    if (emptyRecords > MAX_EMPTY_RECORDS) {
      throw new SSLException("the peer keeps sending TLS records that hold nothing");
    }
    return result;
  }

  /** Reads from the socket while no whole record is here. Returns whether anything came. */
  private boolean receive(int wantedBytes) throws IOException {
    int capacity = Math.max(Math.min(wantedBytes, MAX_BUFFER_BYTES), SMALL_BYTES);
    capacity = Math.max(capacity, recordBytes());
    sealedIn =
        capacity > sealedIn.capacity()
            ? ByteBuffer.allocate(capacity).put(sealedIn)
            : sealedIn.position() > 0
                ? sealedIn.compact()
                : sealedIn.position(sealedIn.limit()).limit(sealedIn.capacity());
    int read;
    try {
      read = channel.read(sealedIn);
    } finally {
      sealedIn.flip();
    }
    ended |= read < 0;
    if (read > 0 && !heardAny) {
      heardAny = true;
      if (trust != null && sealedIn.get(0) != HANDSHAKE && sealedIn.get(0) != ALERT) {
        throw new TlsException(
            "it answers in plain text, and does not speak TLS on this port.\nTurn TLS on there, or check the port.");
      }
    }
    return read > 0;
  }

  /** Also true of one that is too long, which {@link #open} then refuses. */
  private boolean holdsRecord() {
    int bytes = recordBytes();
    return sealedIn.remaining() >= bytes || bytes > RECORD_BYTES;
  }

  private int recordBytes() {
    return sealedIn.remaining() < HEAD_BYTES
        ? HEAD_BYTES
        : HEAD_BYTES + sealedIn.getChar(sealedIn.position() + 3);
  }

  /** The engine wants room for the longest record, however short the next one is. */
  private boolean makeRoomToSeal(int wantedBytes) throws IOException {
    if (sealedOut.hasRemaining() && sealedOut.capacity() - sealedOut.limit() >= RECORD_BYTES) {
      return true;
    }
    if (!flush()) {
      return false;
    }
    int capacity =
        Math.max(1, Math.min(wantedBytes, MAX_BUFFER_BYTES) / RECORD_BYTES) * RECORD_BYTES;
    sealedOut = capacity > sealedOut.capacity() ? empty(capacity) : sealedOut.limit(0);
    return true;
  }

  private void seal(ByteBuffer from) throws IOException {
    SSLEngineResult result = wrap(from);
    if (result.getStatus() != Status.OK || (established && result.bytesProduced() == 0)) {
      throw new EOFException("the TLS session has ended");
    }
  }

  private SSLEngineResult wrap(ByteBuffer from) throws SSLException {
    int start = sealedOut.position();
    try {
      return engine.wrap(from, sealedOut.position(sealedOut.limit()).limit(sealedOut.capacity()));
    } finally {
      sealedOut.limit(sealedOut.position()).position(start);
    }
  }

  private static ByteBuffer shrunk(ByteBuffer buffer, int mostBytes) {
    return buffer.capacity() > mostBytes && !buffer.hasRemaining() ? empty(0) : buffer;
  }

  private static ByteBuffer empty(int capacity) {
    return ByteBuffer.allocate(capacity).limit(0);
  }
}
