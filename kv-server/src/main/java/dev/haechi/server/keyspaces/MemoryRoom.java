package dev.haechi.server.keyspaces;

import dev.haechi.config.ConfigException;
import dev.haechi.config.Keyspaces;
import dev.haechi.config.TenantConfig;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * What memory reservations must fit in on one node.
 *
 * @param totalBytes the most that all keyspaces together can hold
 * @param keptBytes what each keyspace holds and cannot give back
 */
public record MemoryRoom(long totalBytes, Map<String, Long> keptBytes) {
  /** Why a reservation that has grown does not fit, and what would. */
  public Optional<String> refusal(List<TenantConfig> before, List<TenantConfig> after) {
    try {
      Keyspaces.requireRoom(Keyspaces.of(before), Keyspaces.of(after), keptBytes, totalBytes);
      return Optional.empty();
    } catch (ConfigException e) {
      return Optional.of(e.reason());
    }
  }
}
