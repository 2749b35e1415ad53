package dev.haechi.acceptance.transport;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.haechi.protocol.Transport;
import dev.haechi.protocol.control.Message;
import dev.haechi.protocol.control.MessageCodec;
import dev.haechi.protocol.control.Preamble;
import dev.haechi.protocol.control.Proofs;
import dev.haechi.protocol.rdma.RdmaTerms;
import dev.haechi.protocol.rdma.RegionKey;
import java.io.IOException;
import java.net.Socket;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.List;

/** An authenticated rdma session with no client around it, whose terms a test can see. */
final class BareSession implements AutoCloseable {
  final RdmaTerms terms;
  private final Socket socket;

  BareSession(TestNode node, String tenant) throws IOException {
    socket = new Socket(node.config().listen().host(), node.node().port());
    ByteBuffer preamble = ByteBuffer.allocate(Preamble.BYTES).order(ByteOrder.LITTLE_ENDIAN);
    socket.getOutputStream().write(preamble.putLong(Preamble.of(Preamble.VERSION)).array());
    send(new Message.Hello(tenant));
    receive(Preamble.BYTES);
    byte[] challenge = ((Message.Challenge) next()).nonce();
    byte[] nonce = Proofs.nonce();
    byte[] secret = node.secret().getBytes(UTF_8);
    send(new Message.Proof(nonce, Proofs.ofClient(secret, challenge, nonce, tenant)));
    next();
    send(new Message.Attach(Transport.RDMA, ""));
    terms = RdmaTerms.fromBytes(((Message.Attached) next()).rdma());
  }

  List<RegionKey> askFor(int region) throws IOException {
    send(new Message.Call(Message.Call.RDMA, RegionKey.request(region)));
    return RegionKey.decode(((Message.Chunk) next()).bytes());
  }

  private void send(Message message) throws IOException {
    socket.getOutputStream().write(MessageCodec.encode(1, message));
  }

  private Message next() throws IOException {
    int length = receive(Integer.BYTES).getInt();
    return MessageCodec.decode(receive(length), length).message();
  }

  private ByteBuffer receive(int bytes) throws IOException {
    return ByteBuffer.wrap(socket.getInputStream().readNBytes(bytes))
        .order(ByteOrder.LITTLE_ENDIAN);
  }

  @Override
  public void close() throws IOException {
    socket.close();
  }
}
