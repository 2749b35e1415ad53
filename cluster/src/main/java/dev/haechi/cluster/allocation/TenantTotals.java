package dev.haechi.cluster.allocation;

import java.util.List;

/** Each tenant's load, summed over the nodes. */
final class TenantTotals {
  final double[] served;
  final double[] servedWhereWaiting;
  final double[] demand;
  final int[] waitingNodes;

  TenantTotals(List<NodeLoad> loads, int tenants) {
    served = new double[tenants];
    servedWhereWaiting = new double[tenants];
    demand = new double[tenants];
    waitingNodes = new int[tenants];
    for (NodeLoad load : loads) {
      for (int tenant = 0; tenant < tenants; tenant++) {
        served[tenant] += load.served()[tenant];
        demand[tenant] += load.demand()[tenant];
        if (load.waiting(tenant)) {
          waitingNodes[tenant]++;
          servedWhereWaiting[tenant] += load.served()[tenant];
        }
      }
    }
  }
}
