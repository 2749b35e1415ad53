package dev.haechi.cluster.topology;

/**
 * A shard on its way. It belongs to {@code from} until {@code to} commits the move.
 *
 * @param id the version of the topology that began it, so never that of another move
 */
public record Move(long id, int shard, String from, String to) {}
