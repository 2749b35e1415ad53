package dev.haechi.server.wire;

import dev.haechi.config.TenantConfig;
import dev.haechi.fabric.tcp.Buffers;
import dev.haechi.protocol.control.Message;
import dev.haechi.protocol.control.MessageCodec;
import dev.haechi.protocol.control.Preamble;
import dev.haechi.protocol.control.ProtocolException;
import dev.haechi.protocol.control.Refusal;
import dev.haechi.protocol.store.SizeClass;
import dev.haechi.server.NodeException;
import dev.haechi.server.execute.Account;
import dev.haechi.server.net.Connection;
import dev.haechi.server.session.Session;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** The control messages of a peer that has authenticated: a tenant, or with none the admin. */
final class ControlPeer implements Connection.Handler, Session.Client {
  private static final int MAX_IN_PROGRESS = 16;
  private static final long BUSY_RETRY_NS = 1_000_000;
  private static final Message DONE = new Message.Done();

  private final Connection connection;
  private final NativeProtocol node;
  private final @Nullable TenantConfig tenant;
  private final int version;
  private @Nullable Session session;
  private int inProgress;
  private boolean exclusive;
  private boolean heldBack;

  ControlPeer(
      Connection connection, NativeProtocol node, @Nullable TenantConfig tenant, int version) {
    this.connection = connection;
    this.node = node;
    this.tenant = tenant;
    this.version = version;
  }

  @Override
  public boolean wantsInput() {
    return !heldBack;
  }

  @Override
  public int step() {
    boolean agentsBusy = tenant != null && !node.sessions().hasRoom();
    if (agentsBusy) {
      connection.wakeIn(BUSY_RETRY_NS);
    }
    boolean ready = !agentsBusy && !exclusive && inProgress < MAX_IN_PROGRESS;
    // With nothing waiting it reads on, and so notices a peer that hangs up during a long call.
    heldBack = !ready && connection.link().in().hasRemaining();
    int maxBytes = tenant == null ? MessageCodec.MAX_BYTES : MessageCodec.MAX_TENANT_BYTES;
    MessageCodec.Numbered received =
        ready ? NativeProtocol.nextMessage(connection.link(), maxBytes) : null;
    if (received == null) {
      return 0;
    }
    try {
      handle(received.number(), received.message());
    } catch (NodeException e) {
      send(received.number(), new Message.Refused(e.reason(), e.getMessage()));
      connection.closeAfterOutput();
    }
    return 1;
  }

  @Override
  @SuppressWarnings("FutureReturnValueIgnored") // Nobody is left to tell.
  public void onClose() {
    if (session != null) {
      session.end(false);
    }
  }

  @Override
  public String address() {
    return connection.peerAddress();
  }

  @Override
  public boolean canRelay() {
    return version > Preamble.IN_ORDER;
  }

  @Override
  public void askForSpareBlocks() {
    send(0, new Message.Trim());
  }

  @Override
  public void dismiss(String reason) {
    if (!reason.isEmpty()) {
      boolean closed = node.gate().closure() != null;
      send(0, new Message.Refused(closed ? Refusal.UNAVAILABLE : Refusal.DENIED, reason));
    }
    connection.closeAfterOutput();
  }

  @Override
  public void askToReconnect() {
    // Without a refusal the client would go on with its mapping until it had a new session.
    send(0, new Message.Refused(Refusal.UNAVAILABLE, "the keyspace changes how it is written."));
    connection.closeAfterOutput();
  }

  private void handle(int number, Message message) {
    if (session != null) {
      answer(number, inSession(session, message));
    } else if (message instanceof Message.Call call) {
      Function<Connection, Connection.Handler> link =
          tenant == null ? node.calls().link(call) : null;
      if (link != null) {
        send(number, DONE);
        if (connection.isOpen()) {
          connection.moveTo(node.loops().get(0), link);
        }
        return;
      }
      exclusive = true;
      answer(
          number,
          tenant == null
              ? node.calls().run(call, new ReplyStream(connection, number))
              : CompletableFuture.failedFuture(
                  new NodeException(Refusal.DENIED, "only admin may manage the node.")));
    } else if (message instanceof Message.Attach attach) {
      session = node.sessions().open(this, currentTenant(), attach.transport());
      exclusive = true;
      answer(number, session.attach(attach.lease()));
    } else if (message instanceof Message.Join join && inProgress == 0) {
      join(number, node.sessions().find(join.session(), currentTenant()));
    } else {
      throw new ProtocolException("a " + message.getClass().getSimpleName() + " needs a session");
    }
  }

  private static CompletableFuture<? extends Message> inSession(Session session, Message message) {
    if (message instanceof Message.NeedBlocks need && session.holdsBlocks() && isSound(need)) {
      return session.grant(need.sizeClass(), need.count()).thenApply(Message.Blocks::new);
    } else if (message instanceof Message.ReturnBlocks back && session.holdsBlocks()) {
      return session.takeBack(back.addresses()).thenApply(done -> DONE);
    } else if (message instanceof Message.NeedSlots need) {
      return session.relieve(need.hash()).thenApply(done -> DONE);
    } else if (message instanceof Message.Qos) {
      return session.wakeMonitor().thenApply(done -> DONE);
    } else if (message instanceof Message.Call call) {
      return inSession(session, call).thenApply(Message.Chunk::new);
    } else if (message instanceof Message.Goodbye) {
      return session.end(true).thenApply(done -> DONE);
    }
    throw new ProtocolException("a session cannot send this " + message.getClass().getSimpleName());
  }

  private static CompletableFuture<byte[]> inSession(Session session, Message.Call call) {
    if (call.name().equals(Message.Call.PING)) {
      return CompletableFuture.completedFuture(new byte[0]);
    }
    if (call.name().equals(Message.Call.LEASE)) {
      return session.lease();
    }
    if (call.name().equals(Message.Call.RDMA)) {
      return session.askDevice(call.body());
    }
    ByteBuffer body = ByteBuffer.wrap(call.body()).order(ByteOrder.LITTLE_ENDIAN);
    if (call.name().equals(Message.Call.READS) && body.remaining() == 2 * Long.BYTES) {
      session.countReads(body.getLong(), body.getLong());
      return CompletableFuture.completedFuture(new byte[0]);
    }
    if (call.name().equals(Message.Call.SPARE_BLOCK)
        && session.holdsBlocks()
        && body.remaining() == Integer.BYTES
        && Integer.compareUnsigned(body.getInt(0), SizeClass.COUNT) < 0) {
      return session.grantSpare(body.getInt()).thenApply(ControlPeer::bytesOf);
    }
    if (call.name().equals(Message.Call.REGION_BYTES) && call.body().length == Integer.BYTES) {
      return session
          .regionBytes(body.getInt())
          .thenApply(bytes -> Buffers.allocate(Integer.BYTES).putInt(bytes).array());
    }
    return CompletableFuture.failedFuture(
        new NodeException(Refusal.INVALID, "a session cannot make that call."));
  }

  private static byte[] bytesOf(long[] words) {
    byte[] bytes = new byte[words.length * Long.BYTES];
    ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN).asLongBuffer().put(words);
    return bytes;
  }

  private static boolean isSound(Message.NeedBlocks need) {
    return need.sizeClass() >= 0 && need.sizeClass() < SizeClass.COUNT && need.count() > 0;
  }

  /** Makes this connection one of a tcp session's, on that session's loop. */
  private void join(int number, Session joined) {
    Account account = joined.account();
    Buffers buffers = node.buffers().of(joined.tenantName());
    send(number, DONE);
    if (connection.isOpen()) {
      connection.moveTo(
          node.loops().get(account.loop()),
          moved -> {
            DataPeer peer = new DataPeer(moved, version, account, buffers);
            if (account.isScheduled()) {
              moved.belongTo(node.gate().party(joined.tenantName()));
            }
            return peer;
          });
    }
  }

  /** The tenant as it is now, if the peer still has a right to it. */
  private TenantConfig currentTenant() {
    if (tenant == null) {
      throw new NodeException(Refusal.DENIED, "admin has no keyspace.\nConnect as a tenant.");
    }
    return node.gate().current(tenant);
  }

  private void answer(int number, CompletableFuture<? extends Message> result) {
    inProgress++;
    connection
        .scheduler()
        .after(
            result,
            message -> finish(number, message),
            failure -> finish(number, new Message.Refused(failure.reason(), failure.getMessage())));
  }

  private void finish(int number, Message message) {
    inProgress--;
    exclusive = false;
    if (number != 0) {
      send(number, message);
    }
    connection.wake();
  }

  private void send(int number, Message message) {
    connection.send(MessageCodec.encode(number, message));
  }
}
