package dev.haechi.server.net;

import dev.haechi.config.TenantConfig;
import dev.haechi.protocol.Transport;
import dev.haechi.protocol.control.Message;
import dev.haechi.protocol.control.MessageCodec;
import dev.haechi.protocol.control.ProtocolException;
import dev.haechi.protocol.control.Refusal;
import dev.haechi.server.NodeException;
import java.nio.ByteBuffer;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** The control messages of a peer that has authenticated: a tenant, or with none the admin. */
final class ControlPeer implements Connection.Handler {
  private static final int MAX_IN_PROGRESS = 16;

  private final Connection connection;
  private final Sessions sessions;
  private final @Nullable TenantConfig tenant;
  private @Nullable Session session;
  private int inProgress;
  private boolean exclusive;

  ControlPeer(Connection connection, Sessions sessions, @Nullable TenantConfig tenant) {
    this.connection = connection;
    this.sessions = sessions;
    this.tenant = tenant;
  }

  @Override
  public int maxFrameBytes() {
    return tenant == null ? MessageCodec.MAX_BYTES : MessageCodec.MAX_TENANT_BYTES;
  }

  @Override
  public boolean onFrame(ByteBuffer in, int length) {
    if (exclusive || inProgress == MAX_IN_PROGRESS) {
      return false;
    }
    in.getInt();
    MessageCodec.Numbered received = MessageCodec.decode(in, length);
    int number = received.number();
    Message message = received.message();
    try {
      if (session != null) {
        answer(number, session.handle(message));
      } else if (message instanceof Message.Call call) {
        exclusive = true;
        answer(
            number,
            sessions.calls.run(
                call, tenant == null, new ReplyStream(sessions.loop, connection, number)));
      } else if (message instanceof Message.Attach attach) {
        session = sessions.open(connection, currentTenant(), attach.transport());
        exclusive = true;
        answer(number, session.attach(attach.lease()));
      } else if (message instanceof Message.Join join && inProgress == 0) {
        sessions.find(join.session(), currentTenant(), Transport.TCP).join(connection);
        connection.send(number, new Message.Done());
      } else {
        throw new ProtocolException("a " + message.getClass().getSimpleName() + " needs a session");
      }
    } catch (NodeException e) {
      connection.sendAndClose(number, new Message.Refused(e.reason(), e.getMessage()));
    }
    return true;
  }

  @Override
  public void onClose() {
    if (session != null) {
      session.end(false);
    }
  }

  /** The tenant as it is now, if the peer still has a right to it. */
  private TenantConfig currentTenant() {
    if (tenant == null) {
      throw new NodeException(Refusal.DENIED, "admin has no keyspace.\nConnect as a tenant.");
    }
    return sessions.current(tenant);
  }

  private void answer(int number, CompletableFuture<? extends Message> result) {
    inProgress++;
    sessions.loop.after(
        result,
        message -> finish(number, message),
        failure -> finish(number, new Message.Refused(failure.reason(), failure.getMessage())));
  }

  private void finish(int number, Message message) {
    inProgress--;
    exclusive = false;
    if (number != 0) {
      connection.send(number, message);
    }
    connection.resume();
  }
}
