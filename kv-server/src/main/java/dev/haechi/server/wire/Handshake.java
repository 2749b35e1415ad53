package dev.haechi.server.wire;

import dev.haechi.config.Names;
import dev.haechi.config.Secret;
import dev.haechi.config.TenantConfig;
import dev.haechi.fabric.tcp.Link;
import dev.haechi.protocol.control.Message;
import dev.haechi.protocol.control.MessageCodec;
import dev.haechi.protocol.control.Preamble;
import dev.haechi.protocol.control.Proofs;
import dev.haechi.protocol.control.ProtocolException;
import dev.haechi.protocol.control.Refusal;
import dev.haechi.server.net.Connection;
import java.security.MessageDigest;
import org.jspecify.annotations.Nullable;

/** A connection whose peer has not yet shown who it is. */
final class Handshake implements Connection.Handler {
  private final Connection connection;
  private final NativeProtocol node;
  private int version;
  private @Nullable Challenged challenged;

  @SuppressWarnings("ArrayRecordComponent") // Never compared.
  private record Challenged(
      String user, @Nullable TenantConfig tenant, Secret secret, byte[] nonce) {}

  Handshake(Connection connection, NativeProtocol node) {
    this.connection = connection;
    this.node = node;
  }

  @Override
  public boolean mayIdle() {
    return false;
  }

  @Override
  public int step() {
    if (version == 0) {
      return agreeOnVersion(connection.link());
    }
    MessageCodec.Numbered received =
        NativeProtocol.nextMessage(connection.link(), MessageCodec.MAX_GREETING_BYTES);
    if (received == null) {
      return 0;
    }
    if (challenged == null && received.message() instanceof Message.Hello hello) {
      onHello(received.number(), hello.user());
    } else if (challenged != null && received.message() instanceof Message.Proof proof) {
      onProof(received.number(), challenged, proof);
    } else {
      throw new ProtocolException("the peer has not authenticated");
    }
    return 1;
  }

  @Override
  public void onClose() {}

  private int agreeOnVersion(Link link) {
    if (link.in().remaining() < Preamble.BYTES) {
      return 0;
    }
    int asked = Preamble.version(link.in().getLong());
    version = asked < 1 ? Preamble.VERSION : Math.min(asked, Preamble.VERSION);
    link.out().putLong(Preamble.of(version));
    if (asked < 1) {
      connection.closeAfterOutput();
    }
    return 1;
  }

  private void onHello(int number, String user) {
    TenantConfig tenant = node.gate().tenant(user);
    if (tenant == null && !user.equals(Names.ADMIN)) {
      deny(number, node.gate().unknownTenant(user));
      return;
    }
    Secret secret = tenant == null ? node.gate().adminSecret() : tenant.secret();
    if (secret == null) {
      welcome(number, user, tenant, new byte[0]);
    } else {
      challenged = new Challenged(user, tenant, secret, Proofs.nonce());
      connection.send(MessageCodec.encode(number, new Message.Challenge(challenged.nonce)));
    }
  }

  private void onProof(int number, Challenged asked, Message.Proof proof) {
    byte[] key = asked.secret.bytes();
    byte[] due = Proofs.ofClient(key, asked.nonce, proof.nonce(), asked.user);
    if (MessageDigest.isEqual(due, proof.mac())) {
      byte[] mac = Proofs.ofNode(key, asked.nonce, proof.nonce(), asked.user);
      welcome(number, asked.user, asked.tenant, mac);
    } else {
      deny(
          number,
          "the secret for %s is wrong.\nUse the one in the node's configuration."
              .formatted(Names.quote(asked.user)));
    }
  }

  private void welcome(int number, String user, @Nullable TenantConfig tenant, byte[] mac) {
    String closure = node.gate().closure();
    if (tenant != null && closure != null) {
      connection.send(
          MessageCodec.encode(number, new Message.Refused(Refusal.UNAVAILABLE, closure)));
      connection.closeAfterOutput();
      return;
    }
    connection.link().growFrom(node.buffers().of(user));
    connection.handWith(new ControlPeer(connection, node, tenant, version));
    connection.send(
        MessageCodec.encode(
            number, node.welcome().apply(mac, tenant == null ? "" : tenant.keyspace())));
  }

  private void deny(int number, String text) {
    connection.send(MessageCodec.encode(number, new Message.Refused(Refusal.DENIED, text)));
    connection.closeAfterOutput();
  }
}
