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

/** The admin's named calls, each on a thread of its own, where it may wait. */
public final class Calls implements AutoCloseable {
  private final Map<String, Handler> handlers = new ConcurrentHashMap<>();
  private final ThreadPoolExecutor threads = threads(16);

  /**
   * Answers a call. What it throws reaches the caller as a refusal: see {@link NodeException#of}.
   */
  @FunctionalInterface
  public interface Handler {
    void answer(byte[] body, OutputStream reply) throws IOException;
  }

  /** Sets or replaces the handler of a call. */
  public void register(String name, Handler handler) {
    handlers.put(name, handler);
  }

  public CompletableFuture<Message> run(Message.Call call, OutputStream reply) {
    Handler handler = handlers.get(call.name());
    if (handler == null) {
      return refusal(Refusal.INVALID, "this node has no call " + Names.quote(call.name()) + ".");
    }
    try {
      return CompletableFuture.supplyAsync(() -> answer(handler, call.body(), reply), threads);
    } catch (RejectedExecutionException e) {
      return refusal(Refusal.UNAVAILABLE, "the node is busy with other calls. Try again.");
    }
  }

  @Override
  public void close() {
    threads.shutdownNow();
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
