package dev.haechi.server.net;

import dev.haechi.config.TenantConfig;
import dev.haechi.fabric.Regions;
import dev.haechi.protocol.QosMode;
import dev.haechi.protocol.Transport;
import dev.haechi.protocol.control.Message;
import dev.haechi.protocol.control.ProtocolException;
import dev.haechi.protocol.control.Refusal;
import dev.haechi.protocol.qos.QosTerms;
import dev.haechi.protocol.store.PinLayout;
import dev.haechi.protocol.store.SizeClass;
import dev.haechi.server.NodeException;
import dev.haechi.server.folder.LeaseFile;
import dev.haechi.server.keyspaces.OpenKeyspace;
import dev.haechi.server.rdma.RemoteAccess;
import dev.haechi.server.session.SessionInfo;
import dev.haechi.server.store.memory.Holder;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * One client's attachment: its holder, its QoS page and its connections. For the network thread.
 */
final class Session {
  private static final System.Logger LOG = System.getLogger(Session.class.getName());
  private static final Message DONE = new Message.Done();
  private static final Holder NO_HOLDER = new Holder(-1, 0);
  private static final int MOST_WAITS_FOR_ROOM = 100;
  private static final long WAIT_FOR_ROOM_MS = 5;

  final long id;
  final TenantConfig tenant;
  final Transport transport;

  private final Sessions node;
  private final Connection control;
  private final String address;
  private final Set<Connection> joined = new HashSet<>();
  private @Nullable TcpTokens tokens;
  private @Nullable Access access;
  private boolean attaching;
  private boolean ended;

  /** What the store agent has given the session. Only tcp has a {@code store}, and no holder. */
  private record Access(
      OpenKeyspace keyspace,
      Holder holder,
      @Nullable TcpStore store,
      Regions regions,
      RemoteAccess.Admission admission) {}

  Session(Sessions node, long id, TenantConfig tenant, Transport transport, Connection control) {
    this.node = node;
    this.id = id;
    this.tenant = tenant;
    this.transport = transport;
    this.control = control;
    this.address = control.link.channel().socket().getInetAddress().getHostAddress();
  }

  SessionInfo describe() {
    return new SessionInfo(id, tenant.name(), transport, address);
  }

  CompletableFuture<Message> attach(String lease) {
    CompletableFuture<Message> answer = new CompletableFuture<>();
    attaching = true;
    tryToAttach(lease, MOST_WAITS_FOR_ROOM, answer);
    return answer;
  }

  CompletableFuture<? extends Message> handle(Message message) {
    Access given = access;
    if (given == null || ended) {
      throw new NodeException("the session is over.");
    }
    int holder = given.holder.number();
    if (message instanceof Message.NeedBlocks need && holder >= 0 && isSound(need)) {
      return onStore(
          k -> new Message.Blocks(k.grant(holder, need.sizeClass(), need.count())), given);
    } else if (message instanceof Message.ReturnBlocks back && holder >= 0) {
      return doOnStore(() -> given.keyspace.keyspace().takeBack(holder, back.addresses()));
    } else if (message instanceof Message.NeedSlots need) {
      return doOnStore(() -> given.keyspace.relieve(need.hash()));
    } else if (message instanceof Message.Qos) {
      return node.monitor.wake(id).thenApply(woken -> DONE);
    } else if (message instanceof Message.Call call) {
      return onStore(k -> new Message.Chunk(answer(call, given)), given);
    } else if (message instanceof Message.Goodbye) {
      end(true);
      return doOnStore(() -> {});
    }
    throw new ProtocolException("a session cannot send this " + message.getClass().getSimpleName());
  }

  /** Makes a connection one of this tcp session's. */
  void join(Connection connection) {
    TcpStore store = access == null ? null : access.store;
    if (store == null || tokens == null) {
      throw new NodeException("that session has not started.");
    }
    joined.add(connection);
    if (tokens.terms.mode() == QosMode.ADAPTIVE) {
      connection.belongTo(this);
    }
    connection.handWith(new DataPeer(connection, store, tokens, () -> joined.remove(connection)));
  }

  void dismiss(String reason) {
    if (reason.isEmpty()) {
      control.close();
    } else {
      control.sendAndClose(0, new Message.Refused(Refusal.DENIED, reason));
    }
    end(false);
  }

  /** Ends the session. Clean means that the client said its writes are over and its blocks back. */
  void end(boolean clean) {
    if (!ended) {
      ended = true;
      node.forget(this);
      if (!attaching) {
        release(clean);
      }
    }
  }

  private void tryToAttach(String lease, int waitsLeft, CompletableFuture<Message> answer) {
    Consumer<NodeException> onFailure = failure -> abort(answer, failure);
    if (ended) {
      onFailure.accept(new NodeException("the session is over."));
      return;
    }
    node.loop.after(
        node.stores.submit(() -> admitUnlessRoomIsComing(lease, waitsLeft > 0)),
        admitted -> {
          if (admitted.isEmpty()) {
            node.loop.after(
                new CompletableFuture<Integer>()
                    .completeOnTimeout(waitsLeft - 1, WAIT_FOR_ROOM_MS, TimeUnit.MILLISECONDS),
                left -> tryToAttach(lease, left, answer),
                onFailure);
            return;
          }
          access = admitted.get();
          node.loop.after(
              node.monitor.attach(id, tenant.name(), transport),
              terms -> settle(() -> answer.complete(start(admitted.get(), terms))),
              onFailure);
        },
        onFailure);
  }

  /** On the store agent's thread. */
  private Optional<Access> admitUnlessRoomIsComing(String leaseName, boolean mayWait) {
    OpenKeyspace keyspace = node.stores.keyspace(tenant.keyspace());
    return mayWait && keyspace.keyspace().isMakingRoomForHolder()
        ? Optional.empty()
        : Optional.of(admit(keyspace, leaseName));
  }

  private Access admit(OpenKeyspace keyspace, String leaseName) {
    Regions regions = node.reach(tenant.name(), keyspace);
    RemoteAccess.Admission admission = null;
    LeaseFile lease = null;
    try {
      admission = node.remote.admit(transport, regions);
      if (transport == Transport.TCP) {
        return new Access(keyspace, NO_HOLDER, node.tcpStore(keyspace), regions, admission);
      }
      if (transport == Transport.SHM) {
        lease =
            LeaseFile.offered(node.folder, leaseName)
                .orElseThrow(
                    () -> new NodeException("the client does not share the node's folder."));
      }
      Runnable trimmer = () -> node.loop.execute(() -> control.send(0, new Message.Trim()));
      Holder holder = keyspace.openHolder(PinLayout.lines(transport), lease, trimmer);
      return new Access(keyspace, holder, null, regions, admission);
    } catch (RuntimeException e) {
      node.unreach(tenant.name(), regions);
      if (admission != null) {
        admission.close();
      }
      if (lease != null) {
        lease.delete();
      }
      throw e;
    }
  }

  private Message start(Access granted, QosTerms terms) {
    if (transport == Transport.TCP) {
      tokens = new TcpTokens(terms, node, id);
    }
    return new Message.Attached(
        id,
        granted.keyspace.folder().relativePath(),
        granted.keyspace.geometry().dimensions(),
        granted.keyspace.evicts(),
        node.remote.deviceAtomics(),
        node.remote.trustNs(),
        granted.holder.number(),
        granted.holder.pinPage(),
        System.currentTimeMillis(),
        node.monitor.pages().filePrefix(),
        terms.toBytes(),
        granted.admission.terms());
  }

  private void abort(CompletableFuture<Message> answer, NodeException failure) {
    end(false);
    settle(() -> answer.completeExceptionally(failure));
  }

  private void settle(Runnable reply) {
    reply.run();
    attaching = false;
    if (ended) {
      release(false);
    }
  }

  private void release(boolean clean) {
    List.copyOf(joined).forEach(Connection::close);
    if (tokens != null) {
      tokens.close();
    }
    node.monitor.detach(id);
    Access given = access;
    if (given != null) {
      node.loop.after(
          doOnStore(() -> fence(given, clean)),
          done -> {},
          failure -> LOG.log(System.Logger.Level.WARNING, "a session did not end well", failure));
    }
  }

  /** On the store agent's thread. The device must be shut out before the memory goes to others. */
  private void fence(Access given, boolean clean) {
    given.admission.close();
    node.unreach(tenant.name(), given.regions);
    if (given.holder.number() < 0) {
      node.monitor.release(id);
    } else {
      given.keyspace.closeHolder(given.holder.number(), clean, () -> node.monitor.release(id));
    }
  }

  private static byte[] answer(Message.Call call, Access given) {
    if (call.name().equals(Message.Call.RDMA)) {
      return given.admission.answer(call.body());
    }
    if (!call.name().equals(Message.Call.REGION_BYTES) || call.body().length != Integer.BYTES) {
      throw new NodeException(Refusal.INVALID, "a session cannot make that call.");
    }
    int number = ByteBuffer.wrap(call.body()).order(ByteOrder.LITTLE_ENDIAN).getInt();
    ByteBuffer region = given.keyspace.regions().find(number);
    return ByteBuffer.allocate(Integer.BYTES)
        .order(ByteOrder.LITTLE_ENDIAN)
        .putInt(region == null ? 0 : region.capacity())
        .array();
  }

  private static boolean isSound(Message.NeedBlocks need) {
    return need.sizeClass() >= 0 && need.sizeClass() < SizeClass.COUNT && need.count() > 0;
  }

  private CompletableFuture<Message> onStore(Function<OpenKeyspace, Message> task, Access given) {
    return node.stores.submit(() -> task.apply(given.keyspace));
  }

  private CompletableFuture<Message> doOnStore(Runnable task) {
    return node.stores.submit(
        () -> {
          task.run();
          return DONE;
        });
  }
}
