package dev.haechi.bench.process;

import dev.haechi.cli.Main;
import dev.haechi.testkit.rdma.Nic;
import dev.haechi.testkit.rdma.StandInHost;

/**
 * The {@code haechi} command with a stand-in device, whose atomics are not global and take 5 µs.
 */
final class BesideDevice {
  private BesideDevice() {}

  public static void main(String[] args) {
    StandInHost host = new StandInHost(Nic.MLX5);
    try (host) {
      Main.main(args);
    }
  }
}
