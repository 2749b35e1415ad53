package dev.haechi.testkit.rdma;

import dev.haechi.fabric.rdma.RdmaHost;
import dev.haechi.fabric.rdma.provider.Libraries;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.concurrent.CopyOnWriteArrayList;

/** A host whose devices are stand-ins. Until it is closed, this JVM sees no other. */
public final class StandInHost extends RdmaHost implements AutoCloseable {
  private final Kernel kernel = new Kernel();
  private final List<StandInDevice> devices = new CopyOnWriteArrayList<>();
  private final RdmaHost replaced;

  /** The devices have the addresses 127.0.0.1, 127.0.0.2 and so on. */
  public StandInHost(Nic... nics) {
    super(Path.of("/"));
    for (Nic nic : nics) {
      InetAddress address =
          new InetSocketAddress("127.0.0." + (devices.size() + 1), 0).getAddress();
      devices.add(new StandInDevice(kernel, nic, devices.size(), address));
    }
    replaced = becomeSystem();
  }

  public StandInDevice device(int index) {
    return devices.get(index);
  }

  /** Bounds the memory of queues. A node's segments do not count, as they are another process's. */
  public void limitLocking(long bytes) {
    kernel.lockLimit = bytes;
  }

  public long lockedBytes() {
    return kernel.lockedBytes();
  }

  @Override
  public boolean hasDevice() {
    return true;
  }

  @Override
  public List<Device> devices() {
    return devices.stream().map(it -> new Device(it.name(), Optional.empty(), it.up)).toList();
  }

  @Override
  public List<InetAddress> addresses() {
    return devices.stream().map(StandInDevice::address).toList();
  }

  @Override
  public boolean hasDrivers() {
    return true;
  }

  @Override
  public boolean hasConnectionManager() {
    return true;
  }

  @Override
  public OptionalLong lockedMemoryLimit() {
    long limit = kernel.lockLimit;
    return limit == Long.MAX_VALUE ? OptionalLong.empty() : OptionalLong.of(limit);
  }

  @Override
  protected Libraries libraries() {
    return new Libraries(
        new StandInVerbs(kernel),
        new StandInCm(kernel, devices),
        kernel,
        new StandInDriver(kernel));
  }

  @Override
  public void close() {
    replaced.becomeSystem();
  }
}
