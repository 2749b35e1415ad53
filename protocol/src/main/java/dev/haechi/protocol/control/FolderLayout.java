package dev.haechi.protocol.control;

import java.nio.file.Path;

/**
 * The names of the files in a node's folder that clients on its host open.
 *
 * <pre>
 * keyspaces/ID/segment-N   region N of a keyspace
 * keyspaces/ID/lease-N     locked by holder N for as long as it can touch the segments
 * run/lease-*              a lease before the node has accepted it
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

  public static Path lease(Path keyspaceFolder, int holder) {
    return keyspaceFolder.resolve(LEASE_PREFIX + holder);
  }
}
