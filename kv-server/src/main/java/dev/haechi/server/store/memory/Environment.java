package dev.haechi.server.store.memory;

import dev.haechi.fabric.Verbs;
import java.util.function.LongSupplier;

/**
 * What a keyspace is wired to.
 *
 * @param verbs a coherent queue on the keyspace's segments
 * @param reuseDelayNs how long freed pages rest; at least the {@code trustNs} of every client whose
 *     READs are not coherent
 * @param trim asks holders for their spare blocks
 */
public record Environment(
    Verbs verbs,
    MemorySource memory,
    LongSupplier clockNs,
    LongSupplier wallClockMs,
    long reuseDelayNs,
    Runnable trim) {}
