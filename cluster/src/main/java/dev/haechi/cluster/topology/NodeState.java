package dev.haechi.cluster.topology;

import org.jspecify.annotations.Nullable;

/**
 * What a node keeps beside its data, and so finds again after a restart.
 *
 * @param topology the newest that it has acted on; null until it has joined
 * @param copiedMove the id of the last move whose shard it has received whole
 */
public record NodeState(String id, @Nullable Topology topology, long copiedMove) {}
