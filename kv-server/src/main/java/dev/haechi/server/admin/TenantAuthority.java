package dev.haechi.server.admin;

import dev.haechi.config.TenantConfig;
import java.util.List;
import java.util.function.UnaryOperator;

/** Who admits and keeps the tenants: a single node itself, or its cluster. */
public interface TenantAuthority {
  /**
   * Admits a change, stores it and puts it in force, or throws and changes nothing.
   *
   * @param edit makes the new tenants from the present ones; it may be applied more than once
   * @param dryRun whether to stop after admission
   */
  void change(UnaryOperator<List<TenantConfig>> edit, boolean dryRun);

  /** Deletes the data of a keyspace that no tenant names. There need not be any. */
  void deleteKeyspace(String name);
}
