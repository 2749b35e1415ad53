package dev.haechi.server.resp;

import dev.haechi.config.TenantConfig;
import dev.haechi.fabric.tcp.Buffers;
import dev.haechi.fabric.tcp.Link;
import dev.haechi.protocol.qos.Cost;
import dev.haechi.server.NodeException;
import dev.haechi.server.agent.Alarm;
import dev.haechi.server.execute.Account;
import dev.haechi.server.net.Connection;
import dev.haechi.server.resp.frame.Arguments;
import dev.haechi.server.resp.frame.RedisError;
import dev.haechi.server.resp.frame.Replies;
import dev.haechi.server.resp.frame.RequestParser;
import java.nio.ByteBuffer;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * One Redis client's connection. It starts on the control loop with no buffers beyond the link's
 * own, and moves to the loop of its tenant's session. A request stays in the link's input until it
 * is answered, and one that needs a session is simply read again once there is one.
 */
@SuppressWarnings("ByteBufferBackingArray") // The pool allocates its buffers whole.
final class RedisPeer implements Connection.Handler {
  private static final int MAX_BYTES_BEFORE_AUTH = 2048;
  private static final int BYTES_AFTER_VALUE = 4096;
  private static final long RETRY_NS = 1_000_000;

  /** Some clients send a whole pipeline before they read. After this long, it is read ahead. */
  private static final long BLOCKED_NS = TimeUnit.MILLISECONDS.toNanos(50);

  final RedisProtocol node;
  final Arguments arguments = new Arguments();
  final PeerBuffers buffers = new PeerBuffers();
  final Replies replies;
  final Login login;

  private final Link link;
  private final RequestParser parser = new RequestParser();
  private final Transaction transaction = new Transaction(buffers);
  private final RoundTrips roundTrips = new RoundTrips();
  private final Alarm alone = new Alarm(this::goOnAlone);
  private Connection connection;
  private @Nullable SharedSession session;
  private @Nullable SharedSession entered;
  private @Nullable Runner runner;
  private boolean entering;
  private boolean needsInput = true;
  private boolean readsAhead;
  private boolean closed;
  private boolean dismissed;
  private int requestBytes;
  private long stuckSinceNs;

  RedisPeer(Connection connection, RedisProtocol node, long id) {
    this.connection = connection;
    this.node = node;
    this.link = connection.link();
    this.replies = new Replies(link, buffers);
    this.login = new Login(node.gate, id);
    link.growFrom(buffers);
  }

  @Override
  public boolean wantsInput() {
    return needsInput || readsAhead;
  }

  @Override
  public boolean readsAhead() {
    return readsAhead;
  }

  @Override
  public boolean mayIdle() {
    return session != null || entering || login.openDefault() != null;
  }

  @Override
  public int step() {
    readsAhead = false;
    if (runner != null && runner.isBusy()) {
      return goOn(runner);
    } else if (entering) {
      return entered == null ? 0 : move(entered);
    }
    needsInput = false;
    int sent = replies.hasHeld() ? replies.sendSlice() : 0;
    if (sent > 0) {
      return (int) (Cost.ofRead(sent) / Cost.TOKEN);
    } else if (replies.hasHeld() || !link.reserve(Replies.ERROR_BYTES)) {
      connection.wakeIn(RETRY_NS);
      return 0;
    }
    try {
      return takeRequest();
    } catch (RedisError fatal) {
      replies.error(fatal);
      connection.closeAfterOutput();
      return 1;
    }
  }

  @Override
  public void onTurnEnd() {
    if (runner == null) {
      return;
    }
    runner.access.executor.rest();
    if (link.unsentBytes() >= Connection.SEND_AT_BYTES && !runner.isBusy()) {
      long nowNs = System.nanoTime();
      stuckSinceNs = stuckSinceNs == 0 ? nowNs : stuckSinceNs;
      int unread = link.in().remaining();
      boolean blocked = nowNs - stuckSinceNs >= BLOCKED_NS;
      readsAhead = blocked && unread < RequestParser.MAX_BYTES / 2;
      if (readsAhead) {
        link.expect(2 * unread);
      } else if (!blocked) {
        connection.wakeIn(BLOCKED_NS);
      }
    }
  }

  @Override
  public void onClose() {
    closed = true;
    if (entered != null) {
      node.leave(entered);
      entered = null;
    }
    goOnAlone();
  }

  void wake() {
    if (closed) {
      connection.scheduler().set(alone, 0);
    } else {
      connection.wake();
    }
  }

  /** The tenant was removed or changed, or the node stops. */
  void onSessionEnd() {
    dismissed = true;
    leaveSession(buffers::giveAll);
    connection.close();
  }

  /** A command that has begun is carried out, even if nobody is left to hear its reply. */
  private void goOnAlone() {
    if (runner != null && runner.isBusy()) {
      if (runner.step() > 0) {
        wake();
      }
      if (runner != null) {
        runner.access.executor.rest();
      }
    } else if (!dismissed) {
      dismissed = true;
      leaveSession(buffers::giveAll);
    }
  }

  private int takeRequest() {
    if (session != null && runner == null) {
      attach(session);
    }
    ByteBuffer in = link.in();
    int length = parser.next(in.array(), in.position(), in.limit());
    if (length == RequestParser.INCOMPLETE) {
      return awaitRest(in.remaining());
    }
    requestBytes = length;
    if (arguments.wrap(in.array(), in.position(), length).count() == 0) {
      consume();
      return 1;
    }
    Command command = null;
    try {
      command = Command.of(arguments);
      roundTrips.onRequest(command);
      return dispatch(command);
    } catch (RedisError error) {
      if (arguments.is(0, "post") || arguments.is(0, "host:")) {
        // A web page can make a browser send HTTP here, with commands in its body.
        throw RedisError.protocol("this port speaks the Redis protocol, not HTTP");
      }
      replies.error(transaction.refuse(error, command, arguments));
      consume();
      return 1;
    }
  }

  private int awaitRest(int unread) {
    int needed = parser.neededBytes();
    if (session == null && needed > MAX_BYTES_BEFORE_AUTH) {
      TenantConfig open = login.openDefault();
      if (open == null) {
        throw RedisError.protocol("unauthenticated request too long: the limit is 2 KiB");
      }
      return enter(open);
    }
    // A long value gets its room at once. Many short ones double it.
    int wanted = needed <= Link.IO_BYTES ? 0 : Math.max(needed + BYTES_AFTER_VALUE, 2 * unread);
    link.expect(Math.min(wanted, RequestParser.MAX_BYTES + BYTES_AFTER_VALUE));
    needsInput = true;
    if (runner != null) {
      roundTrips.onAllAnswered(runner.access.account);
    }
    return 0;
  }

  private int dispatch(Command command) {
    if (command == Command.QUIT) {
      replies.ok();
      connection.closeAfterOutput();
      return 1;
    } else if (command == Command.RESET) {
      reset();
    } else if (command == Command.AUTH || command == Command.HELLO) {
      return logIn(command);
    } else if (runner == null) {
      return enter(defaultTenant("Authentication required."));
    } else if (command.step == null && transaction.control(command)) {
      runner.start(transaction, isEager());
      return begin(runner);
    } else if (command.step == null) {
      replies.ok();
    } else if (transaction.isOpen()) {
      return queue(command);
    } else {
      runner.start(command, isEager());
      return begin(runner);
    }
    consume();
    return 1;
  }

  private int logIn(Command command) {
    if (transaction.isOpen()) {
      throw new RedisError("ERR Command not allowed inside a transaction");
    }
    TenantConfig tenant =
        command == Command.AUTH ? login.auth(arguments) : login.checkHello(arguments);
    if (session == null && tenant == null) {
      return enter(
          defaultTenant(
              "HELLO must be called with the client already authenticated, or with AUTH TENANT SECRET."));
    } else if (tenant != null
        && (session == null || !session.tenant.name().equals(tenant.name()))) {
      return enter(tenant);
    } else if (command == Command.AUTH) {
      replies.ok();
    } else {
      login.answerHello(arguments, replies);
    }
    consume();
    return 1;
  }

  private TenantConfig defaultTenant(String otherwise) {
    TenantConfig open = login.openDefault();
    if (open == null) {
      throw new RedisError("NOAUTH " + otherwise);
    }
    return open;
  }

  private int queue(Command command) {
    if (!transaction.queue(command, link, requestBytes, arguments.count())) {
      return awaitBuffer();
    }
    requestBytes = 0;
    replies.status("QUEUED");
    consume();
    return 1;
  }

  private int awaitBuffer() {
    long nowNs = System.nanoTime();
    stuckSinceNs = stuckSinceNs == 0 ? nowNs : stuckSinceNs;
    if (nowNs - stuckSinceNs > Runner.PATIENCE_NS) {
      throw RedisError.noBuffer();
    }
    requestBytes = 0;
    connection.wakeIn(RETRY_NS);
    return 0;
  }

  private int begin(Runner commands) {
    buffers.protect(link.in().array());
    return Math.max(1, goOn(commands));
  }

  private int goOn(Runner commands) {
    int tokens = commands.step();
    if (!commands.isBusy() && !closed) {
      buffers.protect(Runner.NO_BYTES);
      consume();
    }
    return tokens;
  }

  private void consume() {
    replies.end();
    link.in().position(link.in().position() + requestBytes);
    arguments.clear();
    requestBytes = 0;
    stuckSinceNs = 0;
  }

  private boolean isEager() {
    return link.in().remaining() > requestBytes || roundTrips.cameStraightBack();
  }

  private void reset() {
    transaction.discard();
    leaveSession(() -> {});
    login.forgetName();
    replies.version = 2;
    replies.status("RESET");
  }

  private int enter(TenantConfig tenant) {
    entering = true;
    requestBytes = 0;
    connection
        .scheduler()
        .after(
            node.enter(tenant),
            ready -> {
              entered = closed ? null : ready;
              if (closed) {
                node.leave(ready);
              }
              connection.wake();
            },
            failure -> {
              replies.error(RedisError.of(failure));
              connection.closeAfterOutput();
            });
    return 1;
  }

  private int move(SharedSession next) {
    leaveSession(() -> {});
    session = next;
    entered = null;
    entering = false;
    buffers.takeFrom(node.buffers.of(next.tenant.name()));
    Account account = next.account.join();
    connection.moveTo(
        node.loops.get(account.loop()),
        moved -> {
          connection = moved;
          if (account.isScheduled()) {
            moved.belongTo(node.gate.party(next.tenant.name()));
          }
          return this;
        });
    return 1;
  }

  private void attach(SharedSession joined) {
    try {
      runner = new Runner(this, joined, connection.scheduler());
    } catch (NodeException e) {
      throw RedisError.of(e);
    }
  }

  /** {@code then} runs once no thread uses the connection's buffers. */
  private void leaveSession(Runnable then) {
    if (runner != null) {
      runner.close(then);
    } else {
      then.run();
    }
    if (session != null) {
      node.leave(session);
    }
    runner = null;
    session = null;
    buffers.takeFrom(Buffers.NONE);
  }
}
