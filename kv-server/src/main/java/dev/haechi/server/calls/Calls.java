package dev.haechi.server.calls;

import dev.haechi.config.Names;
import dev.haechi.protocol.control.AdminCall;
import dev.haechi.protocol.control.CallCodec;
import dev.haechi.protocol.control.ClusterCall;
import dev.haechi.protocol.control.Message;
import dev.haechi.protocol.control.Refusal;
import dev.haechi.server.NodeException;
import dev.haechi.server.net.Connection;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.util.Map;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.function.BiFunction;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** The admin's calls, each on a thread of its own, where it may wait. */
public final class Calls implements AutoCloseable {
  private final Map<Class<?>, Handler<AdminCall>> handlers = new ConcurrentHashMap<>();
  private final ThreadPoolExecutor threads = threads(16);
  private volatile @Nullable BiFunction<String, Connection, Connection.Handler> links;

  /**
   * Answers a call. What it throws reaches the caller as a refusal: see {@link NodeException#of}.
   */
  @FunctionalInterface
  public interface Handler<C extends AdminCall> {
    void answer(C call, OutputStream reply) throws IOException;
  }

  /** Sets or replaces the handler of a call. */
  public <C extends AdminCall> void register(Class<C> type, Handler<? super C> handler) {
    handlers.put(type, (call, reply) -> handler.answer(type.cast(call), reply));
  }

  /** Sets who takes over, on the first loop, the connection of a member that asks for a link. */
  public void acceptLinks(BiFunction<String, Connection, Connection.Handler> taker) {
    links = taker;
  }

  /** The connection's next handler, if the call asks for a link and this node takes them. */
  public @Nullable Function<Connection, Connection.Handler> link(Message.Call message) {
    BiFunction<String, Connection, Connection.Handler> taker = links;
    return taker != null && CallCodec.decode(message).orElse(null) instanceof ClusterCall.Link link
        ? connection -> taker.apply(link.from(), connection)
        : null;
  }

  public CompletableFuture<Message> run(Message.Call message, OutputStream reply) {
    AdminCall call = CallCodec.decode(message).orElse(null);
    Handler<AdminCall> handler = call == null ? null : handlers.get(call.getClass());
    if (call == null || handler == null) {
      return refusal(Refusal.INVALID, "this node has no call " + Names.quote(message.name()) + ".");
    }
    try {
      return CompletableFuture.supplyAsync(() -> answer(handler, call, reply), threads);
    } catch (RejectedExecutionException e) {
      return refusal(Refusal.UNAVAILABLE, "the node is busy with other calls. Try again.");
    }
  }

  @Override
  public void close() {
    threads.shutdownNow();
  }

  private static Message answer(Handler<AdminCall> handler, AdminCall call, OutputStream reply) {
    try {
      handler.answer(call, reply);
      reply.flush();
      return new Message.Done();
    } catch (IOException e) {
      throw new UncheckedIOException(e.getMessage(), e);
    }
  }

  private static CompletableFuture<Message> refusal(Refusal reason, String text) {
    return CompletableFuture.failedFuture(new NodeException(reason, text));
  }

  private static ThreadPoolExecutor threads(int count) {
    ThreadPoolExecutor pool =
        new ThreadPoolExecutor(
            count,
            count,
            10,
            TimeUnit.SECONDS,
            new ArrayBlockingQueue<>(1024),
            task -> {
              Thread thread = new Thread(task, "haechi-call");
              thread.setDaemon(true);
              return thread;
            });
    pool.allowCoreThreadTimeOut(true);
    return pool;
  }
}
