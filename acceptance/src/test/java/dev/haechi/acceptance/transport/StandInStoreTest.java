package dev.haechi.acceptance.transport;

import dev.haechi.testkit.rdma.Nic;

/** The rdma transport where there is no device. */
class StandInStoreTest extends RdmaConformance {
  StandInStoreTest() {
    super(TestNode.onStandIn(Nic.MLX5, "", ""), 64);
  }
}
