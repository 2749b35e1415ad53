package dev.haechi.cluster.topology;

/**
 * A node that has joined, whether or not it is running.
 *
 * @param id names the node's folder, and so outlives its process and its address
 * @param capacity the tokens a second that admission may count on
 * @param draining whether it is to hold no shard
 */
public record Member(String id, String host, int port, long capacity, boolean draining) {
  public String address() {
    return (host.indexOf(':') < 0 ? host : "[" + host + "]") + ":" + port;
  }

  Member withDraining(boolean value) {
    return new Member(id, host, port, capacity, value);
  }
}
