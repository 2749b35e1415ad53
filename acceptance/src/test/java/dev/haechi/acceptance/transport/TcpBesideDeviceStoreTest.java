package dev.haechi.acceptance.transport;

/** On a node that serves rdma, where the node's own atomics may have to pass through the device. */
@NeedsDevice
class TcpBesideDeviceStoreTest extends StoreConformance {
  TcpBesideDeviceStoreTest() {
    super(TestNode.onDevice().withRdmaClient(), "tcp");
  }
}
