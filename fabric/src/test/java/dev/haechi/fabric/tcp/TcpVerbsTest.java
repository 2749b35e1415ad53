package dev.haechi.fabric.tcp;

import dev.haechi.fabric.FabricException;
import dev.haechi.fabric.SharedMemoryVerbs;
import dev.haechi.fabric.Verbs;
import dev.haechi.fabric.VerbsConformance;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.AfterEach;

/** The client's chains, over a loopback socket, against the code that runs them in a node. */
class TcpVerbsTest extends VerbsConformance {
  private static final int REFUSED = -1;

  private final Verbs memory = new SharedMemoryVerbs(regions);
  private final List<Socket> sockets = new ArrayList<>();

  @Override
  protected Verbs open() throws IOException {
    try (ServerSocket listener = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      Socket client = new Socket(listener.getInetAddress(), listener.getLocalPort());
      Socket node = listener.accept();
      sockets.add(client);
      new Thread(() -> serve(node)).start();
      return new TcpVerbs(
          (chain, length, reply) -> exchange(client, chain, length, reply), memory::regionBytes);
    }
  }

  @AfterEach
  void closeSockets() throws IOException {
    for (Socket socket : sockets) {
      socket.close();
    }
  }

  private static void exchange(Socket socket, byte[] chain, int length, ByteBuffer reply) {
    try {
      send(socket, chain, length);
      DataInputStream in = new DataInputStream(socket.getInputStream());
      int replyBytes = in.readInt();
      if (replyBytes == REFUSED) {
        throw new FabricException(FabricException.Kind.valueOf(in.readUTF()), "refused");
      }
      reply.put(in.readNBytes(replyBytes));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private void serve(Socket socket) {
    try (socket) {
      DataInputStream in = new DataInputStream(socket.getInputStream());
      while (true) {
        answer(socket, ByteBuffer.wrap(in.readNBytes(in.readInt())).order(ByteOrder.LITTLE_ENDIAN));
      }
    } catch (IOException closed) {
      // The test is over.
    }
  }

  private void answer(Socket socket, ByteBuffer chain) throws IOException {
    try {
      int replyBytes = VerbChain.inspect(chain, 0, chain.limit(), memory).replyBytes();
      ByteBuffer reply = ByteBuffer.allocate(replyBytes).order(ByteOrder.LITTLE_ENDIAN);
      VerbChain.execute(chain, 0, chain.limit(), memory, reply);
      send(socket, reply.array(), replyBytes);
    } catch (FabricException e) {
      DataOutputStream out = new DataOutputStream(socket.getOutputStream());
      out.writeInt(REFUSED);
      out.writeUTF(e.kind().name());
    }
  }

  private static void send(Socket socket, byte[] bytes, int length) throws IOException {
    socket.setTcpNoDelay(true);
    socket
        .getOutputStream()
        .write(ByteBuffer.allocate(4 + length).putInt(length).put(bytes, 0, length).array());
  }
}
