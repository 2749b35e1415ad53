package dev.haechi.cli.rdma;

import dev.haechi.cli.ExitStatus;
import dev.haechi.config.NodeConfig;
import dev.haechi.fabric.rdma.RdmaHost;
import java.io.PrintWriter;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

@Command(
    name = "doctor",
    description = "Show what this host can do, and the command that mends each lack.",
    footer = {"  haechi doctor", "  haechi doctor --config node.toml"})
final class DoctorCommand implements Callable<Integer> {
  @Spec CommandSpec spec;

  @Option(
      names = "--config",
      paramLabel = "FILE",
      description = "Check this node's folder and device.")
  @Nullable Path config;

  @Option(names = "--dir", paramLabel = "DIR", description = "Check this data folder.")
  @Nullable Path dir;

  @Override
  public Integer call() {
    NodeConfig node = config == null ? NodeConfig.defaults() : NodeConfig.read(config);
    Checkup checkup = new Checkup(RdmaHost.system());
    Path folder = dir == null ? node.dirFor(node.listen().port()) : dir;
    boolean serves = print(List.of(checkup.jdk(), checkup.folder(folder)));

    List<Finding> rdma = new ArrayList<>(List.of(checkup.libraries(), checkup.devices()));
    boolean connects = rdma.stream().allMatch(Finding::isFine);
    rdma.add(checkup.lockedMemory());
    if (connects) {
      rdma.add(checkup.selfTest(node));
    }
    boolean servesRdma = print(rdma);

    String verdict = servesRdma ? "shm, rdma and tcp" : "shm and tcp. For rdma, mend the above";
    spec.commandLine()
        .getOut()
        .println(
            serves ? "\nA node here can serve " + verdict + "." : "\nNo node can run here yet.");
    return (serves ? ExitStatus.DONE : ExitStatus.FAILED).code();
  }

  /** Returns whether all is fine. */
  private boolean print(List<Finding> findings) {
    PrintWriter out = spec.commandLine().getOut();
    for (Finding finding : findings) {
      out.printf(
          "%-5s %-14s %s%n", finding.isFine() ? "ok" : "lack", finding.subject(), finding.seen());
      if (!finding.isFine()) {
        out.printf("%20s %s%n", "", finding.remedy());
      }
    }
    return findings.stream().allMatch(Finding::isFine);
  }
}
