package dev.haechi.server.snapshot;

import static dev.haechi.config.Quantities.formatCount;
import static dev.haechi.config.Quantities.formatSize;

import dev.haechi.config.Names;
import java.util.Map;

/**
 * What a whole snapshot holds.
 *
 * @param bytes of keys and values
 * @param leftOut the keyspaces that could not be read, each with the reason
 */
public record Contents(SnapshotHead head, long keys, long bytes, Map<String, String> leftOut) {
  /** A warning about a keyspace that was left out. */
  public static String lacks(String keyspace, String reason) {
    return "the snapshot lacks keyspace " + Names.quote(keyspace) + ": " + reason;
  }

  /** Such as "1,000 keys (3.9 MiB) and 2 tenants". */
  public String describe() {
    int tenants = head.tenants().current().size();
    return "%s %s (%s) and %s %s"
        .formatted(
            formatCount(keys),
            keys == 1 ? "key" : "keys",
            formatSize(bytes),
            formatCount(tenants),
            tenants == 1 ? "tenant" : "tenants");
  }
}
