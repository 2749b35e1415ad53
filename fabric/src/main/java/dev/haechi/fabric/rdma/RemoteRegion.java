package dev.haechi.fabric.rdma;

/** What a client needs to reach one region: where it starts, its size and its remote key. */
public record RemoteRegion(long base, int bytes, int key) {}
