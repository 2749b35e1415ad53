package dev.haechi.client.internal.connect;

import dev.haechi.client.HaechiException;
import dev.haechi.client.internal.call.Call;
import dev.haechi.client.internal.call.Settings;
import dev.haechi.protocol.control.Message;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * Finds out that an idle control connection is dead, as when a proxy or a firewall has forgotten
 * it. Silence alone proves little, since a session may be doing well while its node is stopped. A
 * node that answers a new connection, and not this one, proves it. Where another node would take
 * over, the silence is enough.
 */
public final class Heartbeat {
  /** A connection that has been quiet for this long asks for a sign of life. */
  public static final long IDLE_NS = TimeUnit.SECONDS.toNanos(5);

  /** How long that sign may take. */
  public static final long PATIENCE_NS = TimeUnit.SECONDS.toNanos(2);

  /** How long a replaceable node may be silent: about as long as its backups wait. */
  public static final long TAKEOVER_NS = TimeUnit.SECONDS.toNanos(1);

  private static final long WATCH_NS = TAKEOVER_NS / 4;
  private static final long PROBE_NS = TimeUnit.SECONDS.toNanos(1);

  private final Settings settings;
  private final Control control;
  private final boolean needsNode;
  private @Nullable CompletableFuture<Message> ping;
  private long pingedNs = System.nanoTime();
  private int looks;
  private long dueNs = System.nanoTime() + IDLE_NS;
  private boolean answersOthers;

  /** With {@code needsNode}, a silence as long as the timeout ends the connection without proof. */
  public Heartbeat(Settings settings, Control control, boolean needsNode) {
    this.settings = settings;
    this.control = control;
    this.needsNode = needsNode;
  }

  /** For the background thread: does what is due, and returns how long nothing will be. */
  public long poll(long nowNs) {
    if (control.isReplaceable()) {
      return watch(nowNs);
    }
    if (ping != null && ping.isDone()) {
      ping = null;
      answersOthers = false;
      dueNs = nowNs + IDLE_NS;
    }
    if (dueNs - nowNs > 0) {
      return dueNs - nowNs;
    }
    if (ping == null) {
      ping = control.request(new Message.Call(Message.Call.PING, Call.NO_VALUE));
      pingedNs = nowNs;
    } else if (answersOthers || (needsNode && hasOutwaitedTimeout(nowNs))) {
      control.abandon();
    } else {
      answersOthers = answersNewConnection(nowNs);
    }
    // A node that has just woken up gets a moment to answer the old connection too.
    dueNs = System.nanoTime() + (answersOthers ? PATIENCE_NS / 4 : PATIENCE_NS);
    return 0;
  }

  /** Counts looks and not time, since it may be this process that was stopped. */
  private long watch(long nowNs) {
    if (nowNs - pingedNs - looks * WATCH_NS >= WATCH_NS) {
      if (ping == null || ping.isDone()) {
        ping = control.request(new Message.Call(Message.Call.PING, Call.NO_VALUE));
        looks = 0;
      } else if (++looks >= TAKEOVER_NS / WATCH_NS) {
        control.desert();
      }
      pingedNs = nowNs - looks * WATCH_NS;
    }
    return pingedNs + (looks + 1) * WATCH_NS - nowNs;
  }

  /** Not at a late look: it may be this process that was stopped, with the answer waiting. */
  private boolean hasOutwaitedTimeout(long nowNs) {
    return nowNs - dueNs < PROBE_NS && nowNs - pingedNs > settings.timeout().toNanos();
  }

  private boolean answersNewConnection(long nowNs) {
    try {
      Greeting.exchange(settings, nowNs + PROBE_NS).wire().close();
      return true;
    } catch (HaechiException e) {
      return false;
    }
  }
}
