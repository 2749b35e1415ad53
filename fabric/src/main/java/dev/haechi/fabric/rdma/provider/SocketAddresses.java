package dev.haechi.fabric.rdma.provider;

import java.io.IOException;
import java.net.Inet6Address;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.SocketAddress;
import java.nio.ByteBuffer;

/** {@code struct sockaddr}, for IPv4 and IPv6. */
final class SocketAddresses {
  private SocketAddresses() {}

  static ByteBuffer encode(SocketAddress address) throws IOException {
    if (!(address instanceof InetSocketAddress inet) || inet.isUnresolved()) {
      throw new IOException(address + " is not an IP address");
    }
    ByteBuffer struct = NativeMemory.allocate(Abi.SOCKADDR_BYTES);
    struct.putShort(Abi.SOCKADDR_PORT, Short.reverseBytes((short) inet.getPort()));
    if (inet.getAddress() instanceof Inet6Address v6) {
      struct.putShort(Abi.SOCKADDR_FAMILY, (short) Abi.AF_INET6);
      struct.put(Abi.SOCKADDR_V6, v6.getAddress()).putInt(Abi.SOCKADDR_SCOPE, v6.getScopeId());
    } else {
      struct.putShort(Abi.SOCKADDR_FAMILY, (short) Abi.AF_INET);
      struct.put(Abi.SOCKADDR_V4, inet.getAddress().getAddress());
    }
    return struct;
  }

  static InetSocketAddress decode(long address) throws IOException {
    ByteBuffer struct = NativeMemory.at(address, Abi.SOCKADDR_BYTES);
    boolean v6 = struct.getShort(Abi.SOCKADDR_FAMILY) == Abi.AF_INET6;
    byte[] host = new byte[v6 ? 16 : 4];
    struct.get(v6 ? Abi.SOCKADDR_V6 : Abi.SOCKADDR_V4, host);
    int port = Short.toUnsignedInt(Short.reverseBytes(struct.getShort(Abi.SOCKADDR_PORT)));
    return new InetSocketAddress(InetAddress.getByAddress(host), port);
  }
}
