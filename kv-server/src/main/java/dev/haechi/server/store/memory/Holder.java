package dev.haechi.server.store.memory;

/**
 * Somebody who may keep blocks of a keyspace: an shm or rdma session, or the node itself.
 *
 * @param pinPage the address of its pins
 */
public record Holder(int number, long pinPage) {}
