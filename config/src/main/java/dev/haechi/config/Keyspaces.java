package dev.haechi.config;

import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Works out each keyspace's settings from its tenants, of which any one may state them. */
public final class Keyspaces {
  private Keyspaces() {}

  /** The keyspaces by name, in the order of their first tenants. Refuses tenants that disagree. */
  public static Map<String, KeyspaceConfig> of(Collection<TenantConfig> tenants) {
    Map<String, TenantConfig> statesMemory =
        stating(tenants, "memory", tenant -> size(tenant.memory()));
    Map<String, TenantConfig> statesReservation =
        stating(tenants, "memory_reservation", tenant -> size(tenant.memoryReservation()));
    Map<String, TenantConfig> statesPolicy = stating(tenants, "when_full", Keyspaces::policy);
    Map<String, TenantConfig> statesCopies =
        stating(tenants, "copies", tenant -> tenant.copies() == 1 ? null : "" + tenant.copies());
    Map<String, KeyspaceConfig> keyspaces = new LinkedHashMap<>();
    for (TenantConfig tenant : tenants) {
      String name = tenant.keyspace();
      OptionalLong memory = statesMemory.getOrDefault(name, tenant).memory();
      WhenFull policy = statesPolicy.getOrDefault(name, tenant).whenFull();
      TenantConfig reserver = statesReservation.getOrDefault(name, tenant);
      long reserved = reserver.memoryReservation().orElse(0);
      if (reserved > memory.orElse(Long.MAX_VALUE)) {
        throw TenantConfig.refuse(
            reserver.name(),
            "memory_reservation",
            "reserves %s of memory, above its keyspace's quota of %s. Lower memory_reservation or raise memory."
                .formatted(
                    Quantities.formatSize(reserved), Quantities.formatSize(memory.getAsLong())));
      }
      TenantConfig copier = statesCopies.getOrDefault(name, tenant);
      KeyspaceConfig earlier = keyspaces.get(name);
      double weight = tenant.weight() + (earlier == null ? 0 : earlier.weight());
      boolean ordered = tenant.ordered() || (earlier != null && earlier.ordered());
      keyspaces.put(
          name,
          new KeyspaceConfig(
              name,
              memory,
              policy == null ? WhenFull.REJECT : policy,
              reserved,
              weight,
              ordered,
              copier.copies()));
    }
    return Collections.unmodifiableMap(keyspaces);
  }

  /**
   * Refuses the first memory reservation that has grown and does not fit. One that stays or shrinks
   * is always admitted, so that a node that has lost memory can be mended.
   *
   * @param keptBytes what keyspaces hold and cannot give back
   */
  public static void requireRoom(
      Map<String, KeyspaceConfig> before,
      Map<String, KeyspaceConfig> after,
      Map<String, Long> keptBytes,
      long totalBytes) {
    Map<String, Long> claims = new HashMap<>(keptBytes);
    List<KeyspaceConfig> grown = new ArrayList<>();
    for (KeyspaceConfig keyspace : after.values()) {
      KeyspaceConfig old = before.get(keyspace.name());
      if (keyspace.reservationBytes() > (old == null ? 0 : old.reservationBytes())) {
        grown.add(keyspace);
      } else {
        claims.merge(keyspace.name(), keyspace.reservationBytes(), Math::max);
      }
    }
    for (KeyspaceConfig keyspace : grown) {
      long own = claims.getOrDefault(keyspace.name(), 0L);
      long left = totalBytes - claims.values().stream().mapToLong(Long::longValue).sum() + own;
      if (keyspace.reservationBytes() > left) {
        throw new ConfigException(noRoom(keyspace, Math.max(0, left) >> 20, totalBytes));
      }
      claims.put(keyspace.name(), Math.max(own, keyspace.reservationBytes()));
    }
  }

  private static String noRoom(KeyspaceConfig keyspace, long leftMebibytes, long totalBytes) {
    return "keyspace %s asks for a memory_reservation of %s, but only %d MiB of the node's %s are neither reserved nor held by data that cannot be evicted.\n%s another keyspace's reservation, or raise total_memory."
        .formatted(
            Names.quote(keyspace.name()),
            Quantities.formatSize(keyspace.reservationBytes()),
            leftMebibytes,
            Quantities.formatSize(totalBytes),
            leftMebibytes == 0 ? "Lower" : "Ask for " + leftMebibytes + "MiB or less, lower");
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

  private static @Nullable String size(OptionalLong bytes) {
    return bytes.isEmpty() ? null : Quantities.formatCount(bytes.getAsLong()) + " bytes";
  }

  private static @Nullable String policy(TenantConfig tenant) {
    WhenFull policy = tenant.whenFull();
    return policy == null ? null : Quantities.word(policy);
  }
}
