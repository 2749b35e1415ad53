package dev.haechi.acceptance.cluster;

import dev.haechi.acceptance.harness.Sandbox;
import dev.haechi.acceptance.transport.EditConformance;
import dev.haechi.client.HaechiClient;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.AutoClose;

/** Clients take turns at shm and tcp. */
class ClusterEditsTest implements EditConformance {
  @AutoClose static final Sandbox SANDBOX = new Sandbox();
  private static final String URL = start();
  private static int opened;

  private final List<HaechiClient> clients = new ArrayList<>();

  @Override
  public HaechiClient client() {
    String transport = opened++ % 2 == 0 ? "shm" : "tcp";
    clients.add(HaechiClient.connect(URL + "?timeout=60s&transport=" + transport));
    return clients.get(clients.size() - 1);
  }

  @AfterEach
  void closeClients() {
    clients.forEach(HaechiClient::close);
  }

  private static String start() {
    SANDBOX.write("node.toml", "listen = '127.0.0.1:0'");
    return SANDBOX
        .start("cluster", "local", "--nodes", "2", "--config", "node.toml", "--dir", "nodes")
        .awaitLine("ready (.*)")
        .group(1);
  }
}
