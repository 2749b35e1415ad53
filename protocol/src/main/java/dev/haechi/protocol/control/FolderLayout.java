package dev.haechi.protocol.control;

import java.nio.file.Path;

/**
 * The names of the files in a node's folder that clients on its host open.
 *
 * <pre>
 * keyspaces/ID/segment-N   region N of a keyspace
 * keyspaces/ID/lease-N     locked by holder N for as long as it can touch the segments
 * run/lease-*              a lease before the node has accepted it
 * run/PREFIX-N             QoS region N
 * </pre>
 */
public final class FolderLayout {
  public static final String KEYSPACES = "keyspaces";
  public static final String RUN = "run";
  public static final String LEASE_PREFIX = "lease-";

  private FolderLayout() {}

  public static Path segment(Path keyspaceFolder, int segment) {
    return keyspaceFolder.resolve("segment-" + segment);
  }

  /** The file of a QoS region. Each run of a node has a prefix of its own. */
  public static Path tokens(Path folder, String prefix, int region) {
    return folder.resolve(RUN).resolve(prefix + region);
  }

  public static Path lease(Path keyspaceFolder, int holder) {
    return keyspaceFolder.resolve(LEASE_PREFIX + holder);
  }
}
