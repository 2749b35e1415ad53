package dev.haechi.server.store;

import java.util.List;

/**
 * Keys that a cache with copies should evict, and has not.
 *
 * @param bytes what their blocks take
 */
public record Victims(List<byte[]> keys, long bytes) {}
