package dev.haechi.cluster.admin;

import dev.haechi.client.internal.call.Settings;
import dev.haechi.client.internal.connect.AdminConnection;
import dev.haechi.cluster.topology.ClusterException;
import dev.haechi.protocol.control.ClusterCall;
import dev.haechi.server.status.Json;

/** An operator's connection to any one node of a cluster. */
public final class ClusterAdmin implements AutoCloseable {
  private final AdminConnection connection;

  public ClusterAdmin(Settings node) {
    connection = AdminConnection.open(node);
    if (connection.welcome().clusterMap().length == 0) {
      connection.close();
      throw new ClusterException(
          "the node at %s runs on its own.\nGive it the setting \"zookeeper\", or try `haechi cluster local`."
              .formatted(node.address()));
    }
  }

  public ClusterView view() {
    return decode(connection.call(new ClusterCall.View()));
  }

  /** Returns the cluster as the change left it. */
  public ClusterView change(MemberChange change) {
    return decode(connection.call(new ClusterCall.ChangeMember(Json.writeDocument(change))));
  }

  @Override
  public void close() {
    connection.close();
  }

  private static ClusterView decode(byte[] reply) {
    return Json.readDocument(reply, ClusterView.class, "the node's answer");
  }
}
