package dev.haechi.server.admin;

import dev.haechi.config.Names;
import dev.haechi.config.Quantities;
import dev.haechi.config.TenantConfig;
import dev.haechi.protocol.control.Refusal;
import dev.haechi.server.NodeException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.function.LongFunction;

/**
 * The keys of a tenant that version 1 of the stored formats lacks. They are stored and sent as
 * names with text, so that a node which does not know one refuses it, and never drops it. Tenants
 * that set none are stored as version 1.
 */
public final class TenantKeys {
  /**
   * The version of the tenants file, of a snapshot and of a cluster's roster that has such keys.
   */
  public static final int NEWEST_FORMAT = 2;

  /** The text of a key that is not set. */
  public static final String NONE = "none";

  private static final List<Key> KEYS =
      List.of(
          new Key(
              "latency",
              false,
              tenant ->
                  text(tenant.latencyNs(), ns -> Quantities.formatDuration(Duration.ofNanos(ns))),
              (tenant, text) -> tenant.withLatencyNs(Quantities.nanosOrNone(text))),
          new Key(
              "memory_reservation",
              true,
              tenant -> text(tenant.memoryReservation(), Long::toString),
              (tenant, text) -> tenant.withMemoryReservation(Quantities.sizeOrNone(text))),
          new Key(
              "ordered",
              true,
              tenant -> tenant.ordered() ? "true" : NONE,
              (tenant, text) -> tenant.withOrdered(Quantities.flag(text))),
          new Key(
              "copies",
              true,
              tenant -> tenant.copies() == 1 ? NONE : Integer.toString(tenant.copies()),
              (tenant, text) -> tenant.withCopies(Quantities.count(text))));

  /**
   * One key.
   *
   * @param name as in the configuration file
   * @param ofKeyspace whether it belongs to the keyspace, as {@code memory} does
   * @param text its exact value, with no tab or line break, or {@link #NONE}
   * @param parser a tenant with the value of any text that {@code text} gives, but {@link #NONE}
   */
  private record Key(
      String name,
      boolean ofKeyspace,
      Function<TenantConfig, String> text,
      BiFunction<TenantConfig, String, TenantConfig> parser) {}

  private TenantKeys() {}

  /** The keys that this release can store. */
  public static List<String> known() {
    return KEYS.stream().map(Key::name).toList();
  }

  /** The keys that a tenant sets. */
  public static Map<String, String> of(TenantConfig tenant) {
    Map<String, String> values = new TreeMap<>();
    KEYS.forEach(key -> values.put(key.name, key.text.apply(tenant)));
    values.values().removeIf(NONE::equals);
    return values;
  }

  /** The keys that any of these tenants sets. */
  public static Set<String> usedBy(List<TenantConfig> tenants) {
    Set<String> names = new TreeSet<>();
    tenants.forEach(tenant -> names.addAll(of(tenant).keySet()));
    return names;
  }

  /** The oldest version of a stored format that holds these tenants. */
  public static int formatFor(List<TenantConfig> tenants) {
    return usedBy(tenants).isEmpty() ? 1 : NEWEST_FORMAT;
  }

  /** Gives these keys to a tenant that has none of them. Refuses one that is not {@link #known}. */
  public static TenantConfig set(TenantConfig tenant, Map<String, String> values) {
    TenantConfig result = tenant;
    for (Map.Entry<String, String> value : values.entrySet()) {
      Key key = find(value.getKey());
      result = value.getValue().equals(NONE) ? result : key.parser.apply(result, value.getValue());
    }
    return result;
  }

  static boolean isOfKeyspace(String name) {
    return find(name).ofKeyspace;
  }

  private static String text(OptionalLong value, LongFunction<String> format) {
    return value.isPresent() ? format.apply(value.getAsLong()) : NONE;
  }

  private static Key find(String name) {
    return KEYS.stream()
        .filter(key -> key.name.equals(name))
        .findFirst()
        .orElseThrow(
            () ->
                new NodeException(
                    Refusal.INVALID,
                    "this release does not know the tenant key "
                        + Names.quote(name)
                        + ".\nUpgrade Haechi on this node."));
  }
}
