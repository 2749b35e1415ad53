package dev.haechi.server.status;

/**
 * One client's session with one node.
 *
 * @param transport {@code shm}, {@code rdma} or {@code tcp}
 */
public record ClientReport(String tenant, String transport, String address, String node) {}
