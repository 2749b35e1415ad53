package dev.haechi.config;

import java.util.Collection;
import java.util.Collections;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.OptionalLong;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Works out each keyspace's settings from its tenants, of which any one may state them. */
public final class Keyspaces {
  private Keyspaces() {}

  /** The keyspaces by name, in the order of their first tenants. Refuses tenants that disagree. */
  public static Map<String, KeyspaceConfig> of(Collection<TenantConfig> tenants) {
    Map<String, TenantConfig> statesMemory = stating(tenants, "memory", Keyspaces::memory);
    Map<String, TenantConfig> statesPolicy = stating(tenants, "when_full", Keyspaces::policy);
    Map<String, KeyspaceConfig> keyspaces = new LinkedHashMap<>();
    for (TenantConfig tenant : tenants) {
      String name = tenant.keyspace();
      OptionalLong memory = statesMemory.getOrDefault(name, tenant).memory();
      WhenFull policy = statesPolicy.getOrDefault(name, tenant).whenFull();
      keyspaces.put(
          name, new KeyspaceConfig(name, memory, policy == null ? WhenFull.REJECT : policy));
    }
    return Collections.unmodifiableMap(keyspaces);
  }

  private static Map<String, TenantConfig> stating(
      Collection<TenantConfig> tenants,
      String key,
      Function<TenantConfig, @Nullable String> setting) {
    Map<String, TenantConfig> first = new HashMap<>();
    for (TenantConfig tenant : tenants) {
      String stated = setting.apply(tenant);
      TenantConfig earlier = stated == null ? null : first.putIfAbsent(tenant.keyspace(), tenant);
      if (stated != null && earlier != null && !stated.equals(setting.apply(earlier))) {
        throw TenantConfig.refuse(
            tenant.name(),
            key,
            "sets %s of keyspace %s to %s, but tenant %s sets it to %s. Set it for one of them only."
                .formatted(
                    key,
                    Names.quote(tenant.keyspace()),
                    stated,
                    Names.quote(earlier.name()),
                    setting.apply(earlier)));
      }
    }
    return first;
  }

  private static @Nullable String memory(TenantConfig tenant) {
    OptionalLong bytes = tenant.memory();
    return bytes.isEmpty() ? null : Quantities.formatCount(bytes.getAsLong()) + " bytes";
  }

  private static @Nullable String policy(TenantConfig tenant) {
    WhenFull policy = tenant.whenFull();
    return policy == null ? null : Quantities.word(policy);
  }
}
