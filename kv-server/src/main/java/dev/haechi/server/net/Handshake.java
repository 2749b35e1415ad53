package dev.haechi.server.net;

import dev.haechi.config.Names;
import dev.haechi.config.Secret;
import dev.haechi.config.TenantConfig;
import dev.haechi.protocol.control.Message;
import dev.haechi.protocol.control.MessageCodec;
import dev.haechi.protocol.control.Proofs;
import dev.haechi.protocol.control.ProtocolException;
import dev.haechi.protocol.control.Refusal;
import java.nio.ByteBuffer;
import java.security.MessageDigest;
import org.jspecify.annotations.Nullable;

/** A connection whose peer has not yet shown who it is. */
final class Handshake implements Connection.Handler {
  private final Connection connection;
  private final Sessions sessions;
  private @Nullable Challenged challenged;

  @SuppressWarnings("ArrayRecordComponent") // Never compared.
  private record Challenged(
      String user, @Nullable TenantConfig tenant, Secret secret, byte[] nonce) {}

  Handshake(Connection connection, Sessions sessions) {
    this.connection = connection;
    this.sessions = sessions;
  }

  @Override
  public int maxFrameBytes() {
    return MessageCodec.MAX_GREETING_BYTES;
  }

  @Override
  public boolean mayIdle() {
    return false;
  }

  @Override
  public boolean onFrame(ByteBuffer in, int length) {
    in.getInt();
    MessageCodec.Numbered received = MessageCodec.decode(in, length);
    if (challenged == null && received.message() instanceof Message.Hello hello) {
      onHello(received.number(), hello.user());
    } else if (challenged != null && received.message() instanceof Message.Proof proof) {
      onProof(received.number(), challenged, proof);
    } else {
      throw new ProtocolException("the peer has not authenticated");
    }
    return true;
  }

  @Override
  public void onClose() {}

  private void onHello(int number, String user) {
    TenantConfig tenant = sessions.tenant(user);
    if (tenant == null && !user.equals(Names.ADMIN)) {
      deny(number, sessions.unknownTenant(user));
      return;
    }
    Secret secret = tenant == null ? sessions.adminSecret() : tenant.secret();
    if (secret == null) {
      welcome(number, user, tenant, new byte[0]);
    } else {
      challenged = new Challenged(user, tenant, secret, Proofs.nonce());
      connection.send(number, new Message.Challenge(challenged.nonce));
    }
  }

  private void onProof(int number, Challenged asked, Message.Proof proof) {
    byte[] key = asked.secret.bytes();
    byte[] due = Proofs.ofClient(key, asked.nonce, proof.nonce(), asked.user);
    if (MessageDigest.isEqual(due, proof.mac())) {
      welcome(
          number,
          asked.user,
          asked.tenant,
          Proofs.ofNode(key, asked.nonce, proof.nonce(), asked.user));
    } else {
      deny(
          number,
          "the secret for %s is wrong.\nUse the one in the node's configuration."
              .formatted(Names.quote(asked.user)));
    }
  }

  private void welcome(int number, String user, @Nullable TenantConfig tenant, byte[] mac) {
    connection.link.limitTo(sessions.budget.of(user, connection.link.grownBytes()));
    connection.handWith(new ControlPeer(connection, sessions, tenant));
    connection.send(number, sessions.welcome(mac));
  }

  private void deny(int number, String text) {
    connection.sendAndClose(number, new Message.Refused(Refusal.DENIED, text));
  }
}
