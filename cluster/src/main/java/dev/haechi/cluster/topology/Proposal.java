package dev.haechi.cluster.topology;

/** The group that one of a shard's copies wants to follow the present one. */
public record Proposal(String keyspace, int shard, Group next) {}
