package dev.haechi.config;

import static dev.haechi.config.Quantities.formatCount;

import java.time.Duration;
import java.util.List;
import java.util.OptionalLong;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * What one tenant is promised. Every instance is valid.
 *
 * @param reservation tokens a second that it is sure to get
 * @param limit tokens a second that it never exceeds; empty for none
 * @param memory the quota in bytes that it states for its keyspace. {@link NodeConfig#keyspaces()}
 *     has the one in force, which a tenant that shares the keyspace may have stated instead.
 * @param whenFull likewise; null if it does not say
 * @param latencyNs its target for the 99th percentile of a call; empty for none
 * @param memoryReservation the bytes of each node's memory that it reserves for its keyspace
 * @param ordered whether it asks for the keys of its keyspace to be kept in order
 * @param copies how many nodes it asks to hold each key of its keyspace; 1 asks for nothing
 */
public record TenantConfig(
    String name,
    long reservation,
    OptionalLong limit,
    double weight,
    OptionalLong memory,
    @Nullable WhenFull whenFull,
    String keyspace,
    @Nullable Secret secret,
    OptionalLong latencyNs,
    OptionalLong memoryReservation,
    boolean ordered,
    int copies) {

  /** The tenant of a node that names none. */
  public static final String DEFAULT_NAME = "default";

  /** The largest reservation, limit or capacity, in tokens a second. */
  public static final long MAX_RATE = 1_000_000_000L;

  public static final double MIN_WEIGHT = 0.001;
  public static final double MAX_WEIGHT = 1_000_000;
  public static final long MIN_MEMORY_BYTES = 1 << 20;

  public static final int MAX_COPIES = 5;

  /** All that one keyspace can hold on one node. */
  private static final long MAX_RESERVED_BYTES = 256L << 30;

  private static final long SHORTEST_LATENCY_NS = 1000;
  private static final long LONGEST_LATENCY_NS = 60_000_000_000L;

  public TenantConfig {
    checkName(name, "tenant", name);
    checkName(name, "keyspace", keyspace);
    if (reservation < 0 || reservation > MAX_RATE) {
      throw refuse(
          name, "reservation", "reserves %s tokens/s. Use 0 to %s.", reservation, MAX_RATE);
    }
    long most = limit.orElse(MAX_RATE);
    if (most < 1 || most > MAX_RATE) {
      throw refuse(
          name, "limit", "has a limit of %s tokens/s. Use 1 to %s, or \"none\".", most, MAX_RATE);
    }
    if (reservation > most) {
      throw refuse(
          name,
          "reservation",
          "reserves %s tokens/s, above its limit of %s. Lower the reservation or raise the limit.",
          reservation,
          most);
    }
    if (!(weight >= MIN_WEIGHT && weight <= MAX_WEIGHT)) {
      throw refuse(name, "weight", "has a weight of " + weight + ". Use 0.001 to 1,000,000.");
    }
    if (memory.orElse(MIN_MEMORY_BYTES) < MIN_MEMORY_BYTES) {
      throw refuse(
          name,
          "memory",
          "has a memory quota of %s bytes. Use 1MiB or more, with its unit, or \"none\".",
          memory.getAsLong());
    }
    long reserved = memoryReservation.orElse(MIN_MEMORY_BYTES);
    if (reserved < MIN_MEMORY_BYTES || reserved > MAX_RESERVED_BYTES) {
      throw refuse(
          name,
          "memory_reservation",
          "reserves %s bytes of memory. Use 1MiB to 256GiB, with its unit, or \"none\".",
          reserved);
    }
    if (copies < 1 || copies > MAX_COPIES) {
      throw refuse(name, "copies", "asks for %s copies. Use 1 to %s.", copies, MAX_COPIES);
    }
    if (latencyNs.isPresent()) {
      checkLatency(name, latencyNs.getAsLong(), reservation);
    }
  }

  /** A tenant with the keys of the first release alone. */
  public TenantConfig(
      String name,
      long reservation,
      OptionalLong limit,
      double weight,
      OptionalLong memory,
      @Nullable WhenFull whenFull,
      String keyspace,
      @Nullable Secret secret) {
    this(
        name,
        reservation,
        limit,
        weight,
        memory,
        whenFull,
        keyspace,
        secret,
        OptionalLong.empty(),
        OptionalLong.empty(),
        false,
        1);
  }

  /** A tenant with no reservation, limit, quota or secret, and a keyspace of its own. */
  public static TenantConfig named(String name) {
    return new TenantConfig(
        name, 0, OptionalLong.empty(), 1, OptionalLong.empty(), null, name, null);
  }

  public TenantConfig withReservation(long newReservation) {
    return withRates(newReservation, limit);
  }

  public TenantConfig withLimit(long newLimit) {
    return withRates(reservation, OptionalLong.of(newLimit));
  }

  /** Changes both at once, since each must fit the other. A target goes with the reservation. */
  public TenantConfig withRates(long newReservation, OptionalLong newLimit) {
    return changed(
        draft -> {
          draft.reservation = newReservation;
          draft.limit = newLimit;
          draft.latencyNs = newReservation == 0 ? OptionalLong.empty() : latencyNs;
        });
  }

  public TenantConfig withWeight(double newWeight) {
    return changed(draft -> draft.weight = newWeight);
  }

  public TenantConfig withMemory(long bytes) {
    return withMemory(OptionalLong.of(bytes));
  }

  public TenantConfig withMemory(OptionalLong bytes) {
    return changed(draft -> draft.memory = bytes);
  }

  public TenantConfig withWhenFull(@Nullable WhenFull policy) {
    return changed(draft -> draft.whenFull = policy);
  }

  public TenantConfig withKeyspace(String newKeyspace) {
    return changed(draft -> draft.keyspace = newKeyspace);
  }

  public TenantConfig withSecret(@Nullable Secret newSecret) {
    return changed(draft -> draft.secret = newSecret);
  }

  public TenantConfig withLatencyNs(OptionalLong ns) {
    return changed(draft -> draft.latencyNs = ns);
  }

  public TenantConfig withMemoryReservation(OptionalLong bytes) {
    return changed(draft -> draft.memoryReservation = bytes);
  }

  public TenantConfig withOrdered(boolean inOrder) {
    return changed(draft -> draft.ordered = inOrder);
  }

  public TenantConfig withCopies(long count) {
    return changed(
        draft ->
            draft.copies = (int) Math.max(Integer.MIN_VALUE, Math.min(Integer.MAX_VALUE, count)));
  }

  private TenantConfig changed(Consumer<Draft> change) {
    Draft draft = new Draft(this);
    change.accept(draft);
    return new TenantConfig(
        name,
        draft.reservation,
        draft.limit,
        draft.weight,
        draft.memory,
        draft.whenFull,
        draft.keyspace,
        draft.secret,
        draft.latencyNs,
        draft.memoryReservation,
        draft.ordered,
        draft.copies);
  }

  private static void checkLatency(String name, long ns, long reservation) {
    if (ns < SHORTEST_LATENCY_NS || ns > LONGEST_LATENCY_NS) {
      throw refuse(
          name,
          "latency",
          "has a latency target of "
              + Quantities.formatDuration(Duration.ofNanos(ns))
              + ". Use 1us to 60s, or \"none\".");
    }
    if (reservation == 0) {
      throw refuse(
          name,
          "latency",
          "has a latency target but no reservation. A target holds while a tenant asks for no more"
              + " than it reserved, so reserve its peak rate, or set latency to \"none\".");
    }
  }

  private static void checkName(String tenant, String kind, String name) {
    try {
      Names.check(kind, name);
    } catch (ConfigException e) {
      // A table has no key "tenant", so that error falls on the line of its header.
      throw new ConfigException(List.of("tenants", tenant, kind), e.reason());
    }
  }

  static ConfigException refuse(String tenant, String key, String predicate, long... counts) {
    String filled = predicate;
    for (long count : counts) {
      filled = filled.replaceFirst("%s", formatCount(count));
    }
    return new ConfigException(
        List.of("tenants", tenant, key), "tenant " + Names.quote(tenant) + " " + filled);
  }

  /** The keys of a tenant while they change, and need not fit each other. */
  private static final class Draft {
    long reservation;
    OptionalLong limit;
    double weight;
    OptionalLong memory;
    @Nullable WhenFull whenFull;
    String keyspace;
    @Nullable Secret secret;
    OptionalLong latencyNs;
    OptionalLong memoryReservation;
    boolean ordered;
    int copies;

    Draft(TenantConfig from) {
      reservation = from.reservation;
      limit = from.limit;
      weight = from.weight;
      memory = from.memory;
      whenFull = from.whenFull;
      keyspace = from.keyspace;
      secret = from.secret;
      latencyNs = from.latencyNs;
      memoryReservation = from.memoryReservation;
      ordered = from.ordered;
      copies = from.copies;
    }
  }
}
