package dev.haechi.fabric.rdma;

import static org.assertj.core.api.Assertions.assertThat;

import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.UUID;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Test;

class HandshakeTest {
  private static final UUID TICKET = new UUID(0x0102030405060708L, 0x1112131415161718L);

  @Test
  void aRequestIsAVersionAndATicketAndMayBePadded() {
    byte[] request = Handshake.request(TICKET);
    assertThat(HexFormat.of().formatHex(request)).isEqualTo("0101020304050607081112131415161718");
    assertThat(Handshake.ticket(ByteBuffer.wrap(Arrays.copyOf(request, 56)))).isEqualTo(TICKET);
  }

  @Test
  void aRequestOfAnotherVersionHasNoTicketAndItsRefusalSaysSo() {
    byte[] request = Handshake.request(TICKET);
    request[0] = 2;
    assertThat(Handshake.ticket(ByteBuffer.wrap(request))).isNull();
    byte[] refusal = {Handshake.Refusal.VERSION_DIFFERS.code};
    assertThat(Handshake.explain(ByteBuffer.wrap(refusal))).contains("version", "same release");
  }

  @Property(seed = "3", tries = 300)
  void anyPrivateDataDecodesWithoutFailing(@ForAll byte[] data) {
    boolean wellFormed = data.length >= 17 && data[0] == 1;
    assertThat(Handshake.ticket(ByteBuffer.wrap(data)) != null).isEqualTo(wellFormed);
    assertThat(Handshake.explain(ByteBuffer.wrap(data))).endsWith(".");
  }

  @Test
  void anEndpointPrintsNoTicket() {
    assertThat(new RdmaEndpoint(InetSocketAddress.createUnresolved("node", 7), TICKET))
        .hasToString("node:7");
  }
}
