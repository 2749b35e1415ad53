package dev.haechi.server.admin;

import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonSetter;
import com.fasterxml.jackson.annotation.Nulls;
import dev.haechi.config.Secret;
import dev.haechi.config.TenantConfig;
import dev.haechi.config.WhenFull;
import dev.haechi.protocol.control.AdminCall;
import java.util.Map;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;

/**
 * A request to add, change or remove one tenant.
 *
 * @param deleteData with {@code REMOVE}, whether the tenant's keyspace goes too
 */
public record TenantChange(
    Action action, String name, Settings settings, boolean deleteData, boolean dryRun) {
  /** The call that takes this change, given as JSON in an {@link Envelope}. */
  public AdminCall call(byte[] envelope) {
    return settings.keys().isEmpty()
        ? new AdminCall.ChangeTenant(envelope)
        : new AdminCall.ChangeTenantWithKeys(envelope);
  }

  /** What becomes of the tenant. */
  public enum Action {
    ADD,
    SET,
    REMOVE
  }

  /**
   * New values; null keeps the present one.
   *
   * @param limit {@link #NONE} removes it, as it does {@code memory}
   * @param secret an empty one removes it
   * @param keys new values of {@link TenantKeys}
   */
  public record Settings(
      @Nullable Long reservation,
      @Nullable Long limit,
      @Nullable Double weight,
      @Nullable Long memory,
      @Nullable WhenFull whenFull,
      @Nullable String keyspace,
      @Nullable String secret,
      @JsonInclude(JsonInclude.Include.NON_EMPTY) @JsonSetter(nulls = Nulls.AS_EMPTY)
          Map<String, String> keys) {
    public static final long NONE = -1;
    public static final Settings UNCHANGED =
        new Settings(null, null, null, null, null, null, null, Map.of());

    TenantConfig applyTo(TenantConfig tenant) {
      Map<String, String> allKeys = TenantKeys.of(tenant);
      allKeys.putAll(keys);
      TenantConfig changed =
          new TenantConfig(
              tenant.name(),
              reservation == null ? tenant.reservation() : reservation,
              optional(limit, tenant.limit()),
              weight == null ? tenant.weight() : weight,
              optional(memory, tenant.memory()),
              whenFull == null ? tenant.whenFull() : whenFull,
              keyspace == null ? tenant.keyspace() : keyspace,
              secret == null ? tenant.secret() : secret.isEmpty() ? null : new Secret(secret));
      return TenantKeys.set(changed, allKeys);
    }

    @Override
    public String toString() {
      return "Settings(hidden)";
    }

    private static OptionalLong optional(@Nullable Long given, OptionalLong present) {
      if (given == null) {
        return present;
      }
      return given == NONE ? OptionalLong.empty() : OptionalLong.of(given);
    }
  }
}
