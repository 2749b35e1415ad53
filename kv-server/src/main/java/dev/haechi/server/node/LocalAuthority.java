package dev.haechi.server.node;

import dev.haechi.config.Names;
import dev.haechi.config.TenantConfig;
import dev.haechi.server.NodeException;
import dev.haechi.server.admin.TenantAuthority;
import dev.haechi.server.admin.TenantBook;
import dev.haechi.server.admin.TenantFile;
import java.lang.System.Logger.Level;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.function.UnaryOperator;

/** A single node's own admission, with the tenants kept in its folder. */
public final class LocalAuthority implements TenantAuthority {
  private static final System.Logger LOG = System.getLogger(LocalAuthority.class.getName());
  private static final int NAMES_LOGGED = 10;

  private final Node node;
  private final TenantBook started;

  public LocalAuthority(Node node, TenantBook started) {
    this.node = node;
    this.started = started;
  }

  /** Stores the tenants that the node has just admitted at its start. */
  public void recordStart() {
    Path folder = node.folder().path();
    // A node must be able to start again on a folder that is full.
    if (!TenantFile.read(folder).equals(Optional.of(started))) {
      TenantFile.write(folder, started);
    }
    List<String> changed = started.departures().stream().map(Names::quote).toList();
    if (!changed.isEmpty()) {
      LOG.log(
          Level.INFO,
          "tenants that are kept in {0} and differ from the configuration file: {1}{2}",
          TenantFile.in(folder),
          String.join(", ", changed.subList(0, Math.min(changed.size(), NAMES_LOGGED))),
          changed.size() > NAMES_LOGGED ? " and more" : "");
    }
  }

  @Override
  public synchronized void change(UnaryOperator<List<TenantConfig>> edit, boolean dryRun) {
    List<TenantConfig> after = edit.apply(node.tenants().list());
    node.tenants().admit(after);
    node.stores().requireFolder();
    Optional<String> refusal = node.stores().room().refusal(node.tenants().list(), after);
    if (refusal.isPresent()) {
      throw new NodeException(refusal.get());
    }
    if (!dryRun) {
      // Stored first: a change that a client has seen must not be gone after a crash.
      TenantFile.write(node.folder().path(), started.withCurrent(after));
      node.tenants().set(after);
    }
  }

  @Override
  public void deleteKeyspace(String name) {
    node.stores().delete(name);
  }
}
