package dev.haechi.acceptance.transport;

/**
 * On a node that serves rdma, where a local client's atomics may have to pass through the device.
 */
@NeedsDevice
class ShmBesideDeviceStoreTest extends StoreConformance {
  ShmBesideDeviceStoreTest() {
    super(TestNode.onDevice().withRdmaClient(), "shm");
  }
}
