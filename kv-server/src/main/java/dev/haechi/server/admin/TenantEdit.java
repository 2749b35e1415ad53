package dev.haechi.server.admin;

import static dev.haechi.config.Quantities.formatCount;
import static dev.haechi.config.Quantities.formatSize;

import dev.haechi.config.Names;
import dev.haechi.config.NodeConfig;
import dev.haechi.config.TenantConfig;
import dev.haechi.config.WhenFull;
import dev.haechi.server.NodeException;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** One {@link TenantChange} on its way through a {@link TenantAuthority}. */
public final class TenantEdit {
  private final TenantChange change;
  private final NodeConfig config;
  private final Predicate<String> hasData;
  private final String name;
  private String report = "";
  private @Nullable String doomedKeyspace;

  /**
   * Prepares an edit.
   *
   * @param hasData whether there is a keyspace of a name
   */
  public TenantEdit(TenantChange change, NodeConfig config, Predicate<String> hasData) {
    this.change = change;
    this.config = config;
    this.hasData = hasData;
    this.name = Names.quote(change.name());
  }

  /** Makes the change, or throws. Returns what was done, in words. */
  public String carryOut(TenantAuthority authority) {
    authority.change(this::edit, change.dryRun());
    if (doomedKeyspace != null && !change.dryRun()) {
      authority.deleteKeyspace(doomedKeyspace);
    }
    return report;
  }

  private List<TenantConfig> edit(List<TenantConfig> before) {
    Map<String, TenantConfig> tenants = TenantBook.byName(before);
    report =
        switch (change.action()) {
          case ADD -> add(tenants);
          case SET -> set(tenants);
          case REMOVE -> remove(tenants);
        };
    List<TenantConfig> after = List.copyOf(tenants.values());
    config.withTenants(after).checkExposure();
    return after;
  }

  private String add(Map<String, TenantConfig> tenants) {
    if (tenants.containsKey(change.name())) {
      throw new NodeException(
          "there is a tenant " + name + " already.\nChange it with `haechi tenant set`.");
    }
    TenantConfig tenant = change.settings().applyTo(TenantConfig.named(change.name()));
    tenants.put(tenant.name(), tenant);
    return did("Added", "add") + " tenant " + name + ": " + describe(tenant);
  }

  private String set(Map<String, TenantConfig> tenants) {
    TenantConfig tenant = change.settings().applyTo(find(tenants));
    tenants.put(tenant.name(), tenant);
    return did("Changed", "change") + " tenant " + name + ": " + describe(tenant);
  }

  private String remove(Map<String, TenantConfig> tenants) {
    if (change.deleteData() && !tenants.containsKey(change.name()) && hasData.test(change.name())) {
      doom(change.name(), tenants);
      return did("Deleted", "delete") + " keyspace " + name + ", which has no tenant.";
    }
    TenantConfig tenant = find(tenants);
    tenants.remove(tenant.name());
    if (tenants.isEmpty()) {
      throw new NodeException(
          name + " is the only tenant, and a node needs one.\nAdd another tenant first.");
    }
    handOverKeyspaceSettings(tenant, tenants);
    String removed = did("Removed", "remove") + " tenant " + name;
    if (!change.deleteData()) {
      return removed + ". Its data stays in keyspace " + Names.quote(tenant.keyspace()) + ".";
    }
    doom(tenant.keyspace(), tenants);
    return removed + " and the data of keyspace " + Names.quote(tenant.keyspace()) + ".";
  }

  /** A shared keyspace keeps its quota when the one tenant that stated it goes. */
  private static void handOverKeyspaceSettings(TenantConfig gone, Map<String, TenantConfig> rest) {
    List<TenantConfig> sharers = naming(gone.keyspace(), rest);
    if (sharers.isEmpty()) {
      return;
    }
    TenantConfig heir = sharers.get(0);
    if (sharers.stream().allMatch(tenant -> tenant.memory().isEmpty())) {
      heir = heir.withMemory(gone.memory());
    }
    if (sharers.stream().allMatch(tenant -> tenant.whenFull() == null)) {
      heir = heir.withWhenFull(gone.whenFull());
    }
    Map<String, String> keys = TenantKeys.of(gone);
    keys.keySet().removeAll(TenantKeys.usedBy(sharers));
    keys.keySet().removeIf(key -> !TenantKeys.isOfKeyspace(key));
    rest.put(heir.name(), TenantKeys.set(heir, keys));
  }

  private void doom(String keyspace, Map<String, TenantConfig> tenants) {
    List<TenantConfig> users = naming(keyspace, tenants);
    if (!users.isEmpty()) {
      throw new NodeException(
          ("keyspace %s also holds the data of tenant %s, so nothing was changed.\n"
                  + "Leave out --delete-data, or remove that tenant first.")
              .formatted(Names.quote(keyspace), Names.quote(users.get(0).name())));
    }
    doomedKeyspace = keyspace;
  }

  private TenantConfig find(Map<String, TenantConfig> tenants) {
    TenantConfig tenant = tenants.get(change.name());
    if (tenant == null) {
      String nearest = Names.quote(Names.nearest(change.name(), tenants.keySet()).orElse(""));
      throw new NodeException(
          "there is no tenant %s. The nearest is %s.\n`haechi tenant list` shows them all."
              .formatted(name, nearest));
    }
    return tenant;
  }

  private String did(String past, String verb) {
    return change.dryRun() ? "Would " + verb : past;
  }

  private static List<TenantConfig> naming(String keyspace, Map<String, TenantConfig> tenants) {
    return tenants.values().stream().filter(tenant -> tenant.keyspace().equals(keyspace)).toList();
  }

  private static String describe(TenantConfig tenant) {
    List<String> parts = new ArrayList<>();
    parts.add("reservation " + formatCount(tenant.reservation()) + " tokens/s");
    parts.add(
        tenant.limit().isEmpty() ? "no limit" : "limit " + formatCount(tenant.limit().getAsLong()));
    parts.add("weight " + BigDecimal.valueOf(tenant.weight()).stripTrailingZeros().toPlainString());
    parts.add("keyspace " + Names.quote(tenant.keyspace()));
    tenant.memory().ifPresent(bytes -> parts.add("memory " + formatSize(bytes)));
    if (tenant.whenFull() == WhenFull.EVICT) {
      parts.add("evicts when full");
    }
    TenantKeys.of(tenant).forEach((key, value) -> parts.add(key + " " + value));
    parts.add(tenant.secret() == null ? "no secret." : "with a secret.");
    return String.join(", ", parts);
  }
}
