package dev.haechi.cli.qos;

import dev.haechi.client.internal.connect.AdminConnection;
import dev.haechi.protocol.control.AdminCall;
import dev.haechi.server.status.Json;
import dev.haechi.server.status.Status;

/** Asks a node how it is doing. */
public final class NodeStatus {
  private NodeStatus() {}

  public static Status of(String url) {
    try (AdminConnection node = AdminConnection.open(url)) {
      return Json.read(node.call(new AdminCall.Status()), Status.class);
    }
  }
}
