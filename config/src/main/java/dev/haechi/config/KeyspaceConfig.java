package dev.haechi.config;

import java.util.OptionalLong;

/**
 * What the tenants that share a keyspace say about it, taken together.
 *
 * @param memory the quota in bytes; empty means until the host has no more
 */
public record KeyspaceConfig(String name, OptionalLong memory, WhenFull whenFull) {}
