package dev.haechi.qos.sim;

import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;

/**
 * A thread of a synchronous tenant, with a client on each node that it visits. It draws a node for
 * each call, and makes no other call while it waits for a token there.
 */
public final class Caller {
  private static final int NOWHERE = -1;

  private final Scenario scenario;
  private final Load load;
  private final List<SimulatedClient> clients = new ArrayList<>();
  private final List<Integer> nodeOfClient = new ArrayList<>();
  private final SplittableRandom random;
  private final double[] cumulativeParts;
  private int period = -1;
  private int next = NOWHERE;
  private double allowance;

  private Caller(
      Scenario scenario,
      String tenant,
      Load load,
      int number,
      List<NodeSimulation> nodes,
      SplittableRandom random) {
    this.scenario = scenario;
    this.load = load;
    this.random = random;
    for (int node = 0; node < nodes.size(); node++) {
      if (!nodes.get(node).clientsOf(tenant).isEmpty()) {
        clients.add(nodes.get(node).clientsOf(tenant).get(number));
        nodeOfClient.add(node);
      }
    }
    this.cumulativeParts = new double[clients.size()];
  }

  /** The callers of a scenario, whose nodes were started with their {@link Load#on parts}. */
  public static List<Caller> allOf(Scenario scenario, List<NodeSimulation> nodes) {
    SplittableRandom random = new SplittableRandom(scenario.seed());
    List<Caller> callers = new ArrayList<>();
    scenario
        .loads()
        .forEach(
            (tenant, load) -> {
              for (int number = 0;
                  load.spread().synchronous() && number < load.clients();
                  number++) {
                callers.add(new Caller(scenario, tenant, load, number, nodes, random.split()));
              }
            });
    return callers;
  }

  /** Makes the calls of the step that the nodes are about to take. */
  public void step(long nowNs, long stepNs) {
    if (nowNs / scenario.periodNs() != period) {
      beginPeriod((int) (nowNs / scenario.periodNs()));
    }
    double rate =
        Math.min((double) scenario.clientRate(), (double) load.demand(period) / load.clients());
    double tokens =
        Math.min(rate, (double) scenario.nodeRate(period) * clients.size()) * stepNs / 1e9;
    // Time spent waiting is lost, and calls that a NIC has not finished keep the next ones back.
    allowance = Math.min(allowance, load.cost()) + tokens;
    double room = Math.max(tokens, load.cost());
    for (SimulatedClient client : clients) {
      room -= client.unserved();
    }
    while (allowance >= load.cost() && room > 0) {
      next = next == NOWHERE ? draw() : next;
      if (!clients.get(next).call(nowNs)) {
        return;
      }
      next = NOWHERE;
      allowance -= load.cost();
      room -= load.cost();
    }
  }

  private void beginPeriod(int number) {
    period = number;
    double sum = 0;
    for (int client = 0; client < clients.size(); client++) {
      sum += load.spread().part(period, nodeOfClient.get(client), scenario.nodes());
      cumulativeParts[client] = sum;
    }
  }

  private int draw() {
    double draw = random.nextDouble(cumulativeParts[cumulativeParts.length - 1]);
    int client = 0;
    while (cumulativeParts[client] <= draw) {
      client++;
    }
    return client;
  }
}
