package dev.haechi.server.resp;

import dev.haechi.config.TenantConfig;
import dev.haechi.protocol.Transport;
import dev.haechi.server.agent.Alarm;
import dev.haechi.server.execute.Account;
import dev.haechi.server.session.Session;
import dev.haechi.server.session.Sessions;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * One session for many Redis connections of a tenant. They pay from one account, so the size of a
 * pool does not split the tenant's tokens, and a new connection finds some at once. For the control
 * loop, but for its final fields.
 */
final class SharedSession implements Session.Client {
  final TenantConfig tenant;
  final KeyLocks locks;
  final OtherNodes.@Nullable Client others;
  final CompletableFuture<Account> account;

  /** Rings some time after its last connection has left. */
  final Alarm idle = new Alarm(this::endIfUnused);

  int connections;

  private final Session session;
  private final Consumer<SharedSession> onEnd;

  SharedSession(
      Sessions sessions,
      TenantConfig tenant,
      KeyLocks locks,
      @Nullable OtherNodes cluster,
      Consumer<SharedSession> onEnd) {
    this.tenant = tenant;
    this.locks = locks;
    this.others = cluster == null ? null : cluster.connect(tenant);
    this.onEnd = onEnd;
    session = sessions.open(this, tenant, Transport.TCP);
    account = session.attach("").thenApply(attached -> session.account());
  }

  @Override
  public String address() {
    return "redis";
  }

  @Override
  public void askForSpareBlocks() {}

  /** The account closes with the session, and ends the connections. */
  @Override
  @SuppressWarnings("FutureReturnValueIgnored") // Ending logs its own failure.
  public void dismiss(String reason) {
    onEnd.accept(this);
    session.end(true);
    if (others != null) {
      others.close();
    }
  }

  private void endIfUnused() {
    if (connections == 0) {
      dismiss("");
    }
  }
}
