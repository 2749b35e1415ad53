package dev.haechi.server.calls;

import dev.haechi.config.Names;
import dev.haechi.protocol.control.Message;
import dev.haechi.protocol.control.Refusal;
import dev.haechi.server.NodeException;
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

/** The named calls that a node answers, each on a thread of its own, where it may wait. */
public final class Calls implements AutoCloseable {
  private final Map<String, Registered> handlers = new ConcurrentHashMap<>();
  // Apart, so that tenants cannot keep the admin out.
  private final ThreadPoolExecutor adminThreads = threads(16);
  private final ThreadPoolExecutor tenantThreads = threads(2);

  /**
   * Answers a call. What it throws reaches the caller as a refusal: see {@link NodeException#of}.
   */
  @FunctionalInterface
  public interface Handler {
    void answer(byte[] body, OutputStream reply) throws IOException;
  }

  private record Registered(Handler handler, boolean forTenants) {}

  /** Sets or replaces the handler of a call that only the admin may make. */
  public void register(String name, Handler handler) {
    handlers.put(name, new Registered(handler, false));
  }

  /** The same for a call that tenants may make too. */
  public void registerForTenants(String name, Handler handler) {
    handlers.put(name, new Registered(handler, true));
  }

  public CompletableFuture<Message> run(Message.Call call, boolean byAdmin, OutputStream reply) {
    Registered registered = handlers.get(call.name());
    if (registered == null) {
      return refusal(Refusal.INVALID, "this node has no call " + Names.quote(call.name()) + ".");
    }
    if (!byAdmin && !registered.forTenants) {
      return refusal(Refusal.DENIED, "only admin may manage the node.");
    }
    try {
      return CompletableFuture.supplyAsync(
          () -> answer(registered.handler, call.body(), reply),
          byAdmin ? adminThreads : tenantThreads);
    } catch (RejectedExecutionException e) {
      return refusal(Refusal.UNAVAILABLE, "the node is busy with other calls. Try again.");
    }
  }

  @Override
  public void close() {
    adminThreads.shutdownNow();
    tenantThreads.shutdownNow();
  }

  private static Message answer(Handler handler, byte[] body, OutputStream reply) {
    try {
      handler.answer(body, reply);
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
