package dev.haechi.server.session;

import dev.haechi.config.Names;
import dev.haechi.config.Secret;
import dev.haechi.config.TenantConfig;
import dev.haechi.protocol.control.Refusal;
import dev.haechi.server.NodeException;
import dev.haechi.server.net.Turns;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Who may connect. Any thread may use it. */
public final class Gate {
  private final @Nullable Secret adminSecret;
  private volatile Map<String, TenantConfig> tenants = Map.of();
  private volatile @Nullable String closure;

  private record TenantParty(Gate gate, String name) implements Turns.Party {
    @Override
    public double weight() {
      TenantConfig tenant = gate.tenant(name);
      return tenant == null ? 1 : tenant.weight();
    }

    @Override
    public long reservation() {
      TenantConfig tenant = gate.tenant(name);
      return tenant == null ? 0 : tenant.reservation();
    }
  }

  public Gate(@Nullable Secret adminSecret) {
    this.adminSecret = adminSecret;
  }

  public void setTenants(Map<String, TenantConfig> byName) {
    tenants = byName;
  }

  /** From now on, tells every tenant that the node is unavailable, and why. */
  public void close(String reason) {
    closure = reason;
  }

  /** Why no tenant may connect; null if they may. */
  public @Nullable String closure() {
    return closure;
  }

  public @Nullable TenantConfig tenant(String name) {
    return tenants.get(name);
  }

  public @Nullable Secret adminSecret() {
    return adminSecret;
  }

  /** A tenant's terms on an event loop, as they are at each moment. */
  public Turns.Party party(String tenant) {
    return new TenantParty(this, tenant);
  }

  /** A tenant that authenticated earlier, as it is now. */
  public TenantConfig current(TenantConfig authenticated) {
    TenantConfig now = tenants.get(authenticated.name());
    if (now == null || !Objects.equals(now.secret(), authenticated.secret())) {
      throw new NodeException(
          Refusal.DENIED,
          "tenant " + Names.quote(authenticated.name()) + " was removed or changed.");
    }
    return now;
  }

  /** What to tell a peer that names no tenant of this node. */
  public String unknownTenant(String name) {
    String remedy = "\nName one as in haechi://TENANT@HOST; `haechi tenant list` shows them.";
    if (name.equals(TenantConfig.DEFAULT_NAME)) {
      return "the URL names no tenant, and the node has no tenant \"default\"." + remedy;
    }
    // Names are not given away where strangers may be asking.
    String hint =
        adminSecret != null || tenants.values().stream().anyMatch(tenant -> tenant.secret() != null)
            ? ""
            : Names.nearest(name, tenants.keySet())
                .map(near -> " The nearest is " + Names.quote(near) + ".")
                .orElse("");
    return "the node has no tenant " + Names.quote(name) + "." + hint + remedy;
  }
}
