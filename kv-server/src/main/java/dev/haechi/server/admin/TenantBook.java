package dev.haechi.server.admin;

import dev.haechi.config.ConfigException;
import dev.haechi.config.NodeConfig;
import dev.haechi.config.TenantConfig;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.OptionalLong;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * The tenants in force, beside those of the configuration file as the node last read it. The pair
 * tells an edit to the file from a change by command, so that the later of the two can win.
 *
 * @param restored whether they come from a snapshot by command, and no node has started with them
 *     since
 */
public record TenantBook(
    List<TenantConfig> configured, List<TenantConfig> current, boolean restored) {
  private static final List<TenantConfig> IMPLICIT = NodeConfig.defaults().tenants();

  /** The book of a new node. */
  public static TenantBook of(List<TenantConfig> configured) {
    return new TenantBook(configured, configured, false);
  }

  public TenantBook withCurrent(List<TenantConfig> tenants) {
    return new TenantBook(configured, tenants, restored);
  }

  public TenantBook asRestored() {
    return new TenantBook(configured, current, true);
  }

  /** The oldest version of a stored format that holds this book. */
  public int format() {
    return Math.max(TenantKeys.formatFor(configured), TenantKeys.formatFor(current));
  }

  /** The book of a node that starts with these tenants in its configuration file. */
  public TenantBook meet(List<TenantConfig> file) {
    if (restored && file.equals(IMPLICIT)) {
      return new TenantBook(file, current, false);
    }
    Map<String, TenantConfig> dropped = byName(configured);
    Map<String, TenantConfig> merged = byName(current);
    for (TenantConfig now : file) {
      TenantConfig before = dropped.remove(now.name());
      TenantConfig live = merged.get(now.name());
      if (!now.equals(before)) {
        merged.put(now.name(), before == null || live == null ? now : merge(before, now, live));
      }
    }
    // A restored folder may meet a file that never knew its tenants.
    if (!restored) {
      merged.keySet().removeAll(dropped.keySet());
    }
    return new TenantBook(file, merged.isEmpty() ? file : List.copyOf(merged.values()), false);
  }

  /** The tenants that are not as the file has them. */
  public Set<String> departures() {
    Map<String, TenantConfig> inFile = byName(configured);
    Set<String> names = new TreeSet<>();
    for (TenantConfig tenant : current) {
      if (!tenant.equals(inFile.remove(tenant.name()))) {
        names.add(tenant.name());
      }
    }
    names.addAll(inFile.keySet());
    return names;
  }

  static Map<String, TenantConfig> byName(List<TenantConfig> tenants) {
    Map<String, TenantConfig> byName = new LinkedHashMap<>();
    tenants.forEach(tenant -> byName.put(tenant.name(), tenant));
    return byName;
  }

  private static TenantConfig merge(TenantConfig before, TenantConfig now, TenantConfig live) {
    Function<Function<TenantConfig, @Nullable Object>, TenantConfig> decides =
        setting -> Objects.equals(setting.apply(before), setting.apply(now)) ? live : now;
    long reservation = decides.apply(TenantConfig::reservation).reservation();
    OptionalLong limit = decides.apply(TenantConfig::limit).limit();
    boolean agree = reservation <= limit.orElse(Long.MAX_VALUE);
    TenantConfig merged =
        new TenantConfig(
            now.name(),
            agree ? reservation : now.reservation(),
            agree ? limit : now.limit(),
            decides.apply(TenantConfig::weight).weight(),
            decides.apply(TenantConfig::memory).memory(),
            decides.apply(TenantConfig::whenFull).whenFull(),
            decides.apply(TenantConfig::keyspace).keyspace(),
            decides.apply(TenantConfig::secret).secret());
    Map<String, String> keys = new TreeMap<>();
    for (String key : TenantKeys.known()) {
      TenantConfig decider = decides.apply(tenant -> TenantKeys.of(tenant).get(key));
      keys.put(key, TenantKeys.of(decider).getOrDefault(key, TenantKeys.NONE));
    }
    try {
      return TenantKeys.set(merged, keys);
    } catch (ConfigException contradiction) {
      // The file is the later of the two, and the only one that can be mended before a start.
      return now;
    }
  }
}
