package dev.haechi.server.admin;

import dev.haechi.config.Secret;
import dev.haechi.config.TenantConfig;
import dev.haechi.config.WhenFull;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;

/**
 * A request to add, change or remove one tenant.
 *
 * @param deleteData with {@code REMOVE}, whether the tenant's keyspace goes too
 */
public record TenantChange(
    Action action, String name, Settings settings, boolean deleteData, boolean dryRun) {
  /** The call that takes this as JSON in an {@link Envelope}, and answers in words. */
  public static final String CALL = "tenant";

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
   */
  public record Settings(
      @Nullable Long reservation,
      @Nullable Long limit,
      @Nullable Double weight,
      @Nullable Long memory,
      @Nullable WhenFull whenFull,
      @Nullable String keyspace,
      @Nullable String secret) {
    public static final long NONE = -1;
    public static final Settings UNCHANGED = new Settings(null, null, null, null, null, null, null);

    TenantConfig applyTo(TenantConfig tenant) {
      return new TenantConfig(
          tenant.name(),
          reservation == null ? tenant.reservation() : reservation,
          optional(limit, tenant.limit()),
          weight == null ? tenant.weight() : weight,
          optional(memory, tenant.memory()),
          whenFull == null ? tenant.whenFull() : whenFull,
          keyspace == null ? tenant.keyspace() : keyspace,
          secret == null ? tenant.secret() : secret.isEmpty() ? null : new Secret(secret));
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
