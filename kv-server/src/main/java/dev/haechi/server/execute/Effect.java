package dev.haechi.server.execute;

import org.jspecify.annotations.Nullable;

/**
 * What a write does to its key, whichever operation asked for it.
 *
 * @param hash of the key
 * @param value null for a delete
 * @param expiryMs milliseconds since 1970, or 0 for never
 */
@SuppressWarnings("ArrayRecordComponent") // Effects are handed over, and not compared.
public record Effect(long hash, byte[] key, byte @Nullable [] value, long expiryMs) {}
