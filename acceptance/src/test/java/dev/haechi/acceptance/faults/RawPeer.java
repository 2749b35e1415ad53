package dev.haechi.acceptance.faults;

import dev.haechi.acceptance.harness.RunningNode;
import dev.haechi.protocol.Transport;
import dev.haechi.protocol.control.Message;
import dev.haechi.protocol.control.MessageCodec;
import dev.haechi.protocol.control.Preamble;
import dev.haechi.protocol.control.Request;
import java.io.DataInputStream;
import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;

/** A plain socket to a node that the test started, with no client and no engine behind it. */
final class RawPeer implements AutoCloseable {
  private static final int PATIENCE_MS = 30_000;

  private final int version;
  private final Socket socket;
  private final DataInputStream in;

  /** A reply to a request. */
  record Reply(int status, ByteBuffer body) {}

  RawPeer(RunningNode node) throws IOException {
    this(node, Preamble.IN_ORDER);
  }

  /** Only a peer of the first version of the protocol can read a {@link #reply}. */
  RawPeer(RunningNode node, int version) throws IOException {
    this.version = version;
    socket = new Socket(InetAddress.getLoopbackAddress(), node.port());
    socket.setSoTimeout(PATIENCE_MS);
    socket.setTcpNoDelay(true);
    in = new DataInputStream(socket.getInputStream());
  }

  static ByteBuffer buffer(int bytes) {
    return ByteBuffer.allocate(bytes).order(ByteOrder.LITTLE_ENDIAN);
  }

  static byte[] request(int kind, int waitMs, long argument, byte[] key, byte[] value) {
    ByteBuffer out = buffer(Integer.BYTES + Request.HEAD_BYTES + key.length + value.length);
    Request.putHead(out, kind, 0, waitMs, argument, key.length, -1, value.length);
    return out.put(key).put(value).array();
  }

  RawPeer sendPreamble() throws IOException {
    send(buffer(Preamble.BYTES).putLong(Preamble.of(version)).array());
    in.readLong();
    return this;
  }

  RawPeer greet(String tenant) throws IOException {
    Message.Welcome.class.cast(sendPreamble().call(new Message.Hello(tenant)));
    return this;
  }

  /** Starts a tcp session, and returns its number. */
  long attach() throws IOException {
    return ((Message.Attached) call(new Message.Attach(Transport.TCP, ""))).session();
  }

  RawPeer join(long session) throws IOException {
    Message.Done.class.cast(call(new Message.Join(session)));
    return this;
  }

  Message call(Message message) throws IOException {
    send(MessageCodec.encode(1, message));
    ByteBuffer frame = frame();
    return MessageCodec.decode(frame, frame.remaining()).message();
  }

  void send(byte[] bytes) throws IOException {
    socket.getOutputStream().write(bytes);
  }

  Reply reply() throws IOException {
    ByteBuffer frame = frame();
    return new Reply(Request.status(frame.getInt()), frame.slice());
  }

  /** Says that nothing more comes, and waits until the node has closed its side too. */
  void hangUp() throws IOException {
    socket.shutdownOutput();
    in.readAllBytes();
  }

  @Override
  public void close() throws IOException {
    socket.close();
  }

  private ByteBuffer frame() throws IOException {
    ByteBuffer frame = buffer(Integer.reverseBytes(in.readInt()));
    in.readFully(frame.array());
    return frame;
  }
}
