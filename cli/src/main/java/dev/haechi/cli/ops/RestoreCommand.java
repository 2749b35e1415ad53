package dev.haechi.cli.ops;

import dev.haechi.cli.ExitStatus;
import dev.haechi.cli.Progress;
import dev.haechi.config.Quantities;
import dev.haechi.server.snapshot.Contents;
import dev.haechi.server.snapshot.Restore;
import java.io.IOException;
import java.io.PrintWriter;
import java.nio.file.Path;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

@Command(
    name = "restore",
    description = {
      "Fill an empty folder from a snapshot, for `serve --dir` to start on.",
      "The whole file is checked first. Keys that have expired since are left out."
    },
    footer = {"  haechi restore /var/backups/haechi.snapshot --dir /dev/shm/haechi"})
final class RestoreCommand implements Callable<Integer> {
  @Spec CommandSpec spec;

  @Parameters(paramLabel = "FILE", description = "The snapshot.")
  Path file = Path.of("");

  @Option(
      names = "--dir",
      paramLabel = "DIR",
      required = true,
      description = "A folder that is empty, or does not exist yet.")
  Path dir = Path.of("");

  @Override
  public Integer call() throws IOException {
    PrintWriter err = spec.commandLine().getErr();
    Contents contents;
    try (Progress progress = Progress.start(err, "Checking", Quantities::formatSize)) {
      Restore.requireEmpty(dir);
      contents = Restore.check(file, progress::update);
    }
    try (Progress progress = Progress.start(err, "Restoring", Quantities::formatSize)) {
      contents = Restore.into(dir, file, contents, progress::update);
    }
    contents.leftOut().forEach((name, why) -> err.println("haechi: " + Contents.lacks(name, why)));
    Instant taken = Instant.ofEpochMilli(contents.head().takenAtMs());
    spec.commandLine()
        .getOut()
        .printf(
            "Restored %s, as of %s, to %s.%n",
            contents.describe(), taken.truncatedTo(ChronoUnit.SECONDS), dir);
    return ExitStatus.DONE.code();
  }
}
