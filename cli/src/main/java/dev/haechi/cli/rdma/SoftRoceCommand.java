package dev.haechi.cli.rdma;

import dev.haechi.cli.CommandException;
import dev.haechi.cli.ExitStatus;
import dev.haechi.fabric.FabricException;
import dev.haechi.fabric.rdma.RdmaHost;
import dev.haechi.fabric.rdma.SoftRoce;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

@Command(
    name = "soft-roce",
    description = "Add or remove a soft-RoCE device on an ordinary network interface.",
    footer = {"  haechi soft-roce up eth0", "  haechi soft-roce down eth0"},
    subcommands = {SoftRoceCommand.Up.class, SoftRoceCommand.Down.class})
final class SoftRoceCommand {
  abstract static class Change implements Runnable {
    @Spec CommandSpec spec;

    @Parameters(paramLabel = "NETDEV", description = "A network interface, as `ip link` names it.")
    String netdev = "";

    /** Makes the change and says what is now so. */
    abstract String apply(SoftRoce softRoce);

    @Override
    public void run() {
      try {
        spec.commandLine().getOut().println(apply(new SoftRoce(RdmaHost.system())));
      } catch (IllegalArgumentException e) {
        throw new CommandException(ExitStatus.WRONG_INPUT, String.valueOf(e.getMessage()), e);
      } catch (FabricException e) {
        throw new CommandException(ExitStatus.FAILED, String.valueOf(e.getMessage()), e);
      }
    }
  }

  @Command(
      name = "up",
      description = "Turn an interface into an RDMA device, until the next boot. Needs root.",
      footer = {"  haechi soft-roce up eth0"})
  static final class Up extends Change {
    @Override
    String apply(SoftRoce softRoce) {
      return softRoce.up(netdev) + " is up on " + netdev;
    }
  }

  @Command(
      name = "down",
      description = "Remove an interface's soft-RoCE device, and its connections. Needs root.",
      footer = {"  haechi soft-roce down eth0"})
  static final class Down extends Change {
    @Override
    String apply(SoftRoce softRoce) {
      return softRoce
          .down(netdev)
          .map(device -> device + " is removed from " + netdev)
          .orElse(netdev + " has no soft-RoCE device");
    }
  }
}
