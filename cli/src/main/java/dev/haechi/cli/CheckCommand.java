package dev.haechi.cli;

import static dev.haechi.config.Quantities.formatCount;
import static dev.haechi.config.Quantities.formatSize;

import dev.haechi.config.Names;
import dev.haechi.fabric.Regions;
import dev.haechi.fabric.SharedMemoryVerbs;
import dev.haechi.server.NodeException;
import dev.haechi.server.folder.KeyspaceFolder;
import dev.haechi.server.folder.NodeFolder;
import dev.haechi.server.snapshot.Origin;
import dev.haechi.server.store.Audit;
import dev.haechi.server.store.Auditor;
import java.io.PrintWriter;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.List;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

@Command(
    name = "check",
    description = {
      "Verify the folder of a stopped node, and change nothing in it.",
      "Checks the index and every record's checksum, and accounts for every block."
    },
    footer = {"  haechi check /dev/shm/haechi"})
final class CheckCommand implements Runnable {
  private static final int FAULTS_SHOWN = 10;

  @Spec CommandSpec spec;

  @Parameters(paramLabel = "DIR", description = "The folder that the node was given as --dir.")
  Path dir = Path.of("");

  @Override
  public void run() {
    try (NodeFolder folder = inspect()) {
      Origin.requireWhole(folder.path());
      List<KeyspaceFolder> keyspaces =
          folder.keyspaces().stream().sorted(Comparator.comparing(KeyspaceFolder::name)).toList();
      keyspaces.forEach(CheckCommand::requireAtRest);
      int damaged = 0;
      for (KeyspaceFolder keyspace : keyspaces) {
        Audit audit =
            Auditor.audit(new SharedMemoryVerbs(new Regions(n -> keyspace.map(n, false))));
        print(keyspace.name(), audit);
        damaged += audit.isSound() ? 0 : 1;
      }
      if (damaged > 0) {
        throw new CommandException(
            ExitStatus.FAILED,
            "found damage in %d of %d keyspaces.\nFill an empty folder with `haechi restore`, or remove those keyspaces."
                .formatted(damaged, keyspaces.size()));
      }
      if (keyspaces.isEmpty()) {
        spec.commandLine().getOut().println("no keyspace yet");
      }
    }
  }

  private NodeFolder inspect() {
    if (!NodeFolder.isOneAt(dir)) {
      throw new CommandException(
          ExitStatus.WRONG_INPUT,
          dir + " is not the folder of a node.\nName the folder that `haechi serve` had as --dir.");
    }
    return NodeFolder.inspect(dir);
  }

  private static void requireAtRest(KeyspaceFolder keyspace) {
    if (keyspace.hasLiveClient()) {
      throw new NodeException(
          "keyspace %s is in use by a client on shared memory, which goes on without the node.\nStop it first."
              .formatted(Names.quote(keyspace.name())));
    }
  }

  private void print(String name, Audit audit) {
    PrintWriter out = spec.commandLine().getOut();
    out.printf(
        "keyspace %s is %s: %s keys, %s%n",
        Names.quote(name),
        audit.isSound() ? "sound" : "DAMAGED",
        formatCount(audit.totals().keys()),
        formatSize(audit.totals().bytes()));
    out.printf(
        "  blocks: %s published, %s free, %s held by clients, %s in flight, %s leaked%n",
        formatCount(audit.published()),
        formatCount(audit.free()),
        formatCount(audit.held()),
        formatCount(audit.pinned()),
        formatCount(audit.leaked()));
    audit.faults().stream().limit(FAULTS_SHOWN).forEach(fault -> out.println("  " + fault));
    if (audit.faults().size() > FAULTS_SHOWN) {
      out.println("  and more");
    }
    out.flush();
  }
}
