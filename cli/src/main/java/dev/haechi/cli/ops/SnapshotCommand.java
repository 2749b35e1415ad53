package dev.haechi.cli.ops;

import static java.util.Objects.requireNonNull;

import dev.haechi.cli.CommandException;
import dev.haechi.cli.ExitStatus;
import dev.haechi.cli.Progress;
import dev.haechi.cli.UrlOption;
import dev.haechi.client.internal.call.Settings;
import dev.haechi.client.internal.connect.AdminConnection;
import dev.haechi.config.Quantities;
import dev.haechi.protocol.control.AdminCall;
import dev.haechi.server.admin.Envelope;
import dev.haechi.server.folder.AtomicFile;
import dev.haechi.server.snapshot.Contents;
import dev.haechi.server.snapshot.SnapshotHead;
import dev.haechi.server.snapshot.SnapshotReader;
import dev.haechi.server.snapshot.SnapshotWriter;
import java.io.IOException;
import java.io.OutputStream;
import java.io.PrintWriter;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.function.LongConsumer;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

@Command(
    name = "snapshot",
    description = {
      "Copy the data and the tenants of a running node or cluster to a file.",
      "Clients carry on meanwhile. The file holds the tenants' secrets, and only you can read it."
          + " An older snapshot is replaced only once the new one is whole and on disk."
    },
    footer = {"  haechi snapshot /var/backups/haechi.snapshot"})
final class SnapshotCommand implements Callable<Integer> {
  /** A node that waits for a busy keyspace, or for another node, sends nothing meanwhile. */
  private static final Duration LEAST_PATIENCE = Duration.ofSeconds(90);

  @Spec CommandSpec spec;

  @Parameters(paramLabel = "FILE", description = "Where to write it, on this host.")
  Path file = Path.of("");

  @Option(
      names = "--skip-damaged",
      description = "Leave out a keyspace that cannot be read, instead of failing.")
  boolean skipDamaged;

  @Mixin UrlOption url;

  @Override
  public Integer call() throws IOException {
    if (Files.exists(file) && !SnapshotReader.resemblesOne(file)) {
      throw new CommandException(
          ExitStatus.WRONG_INPUT,
          file + " exists and is not a Haechi snapshot.\nChoose another path, or delete it first.");
    }
    Settings settings = Settings.parse(url.url());
    PrintWriter err = spec.commandLine().getErr();
    Contents contents;
    try (AtomicFile next = AtomicFile.begin(file)) {
      SnapshotHead head = fetchHead(settings);
      SnapshotWriter.writeStart(next.out(), head);
      try (Progress progress = Progress.start(err, "Copying", Quantities::formatSize)) {
        fetchBody(settings, new Counted(next.out(), progress, head.expectedBytes()));
      }
      try (Progress progress = Progress.start(err, "Checking", Quantities::formatSize)) {
        LongConsumer read = bytes -> progress.update(bytes, head.expectedBytes());
        contents = new SnapshotReader(next.readBack(), "the copy that arrived", read).verify();
      }
      next.commit();
    } catch (IOException | UncheckedIOException e) {
      Throwable cause = e instanceof UncheckedIOException ? requireNonNull(e.getCause()) : e;
      throw new CommandException(
          ExitStatus.WRONG_INPUT,
          "cannot write %s: %s.\nMake room, or choose another path."
              .formatted(file, cause.getMessage()),
          e);
    }
    contents.leftOut().forEach((name, why) -> err.println("haechi: " + Contents.lacks(name, why)));
    spec.commandLine().getOut().println("Wrote " + contents.describe() + " to " + file + ".");
    return ExitStatus.DONE.code();
  }

  private static SnapshotHead fetchHead(Settings settings) {
    try (AdminConnection node = AdminConnection.open(settings)) {
      byte[] envelope = node.call(new AdminCall.SnapshotHead());
      return SnapshotHead.decode(
          Envelope.unwrap(envelope, AdminSecret.of(settings)), "the node's answer");
    }
  }

  private void fetchBody(Settings settings, OutputStream out) {
    Duration patience = Collections.max(List.of(settings.timeout(), LEAST_PATIENCE));
    try (AdminConnection node = AdminConnection.open(settings.withTimeout(patience))) {
      node.call(
          skipDamaged ? new AdminCall.ReadableSnapshotBody() : new AdminCall.SnapshotBody(), out);
    }
  }

  private static final class Counted extends OutputStream {
    private final OutputStream out;
    private final Progress progress;
    private final long expected;
    private long written;

    Counted(OutputStream out, Progress progress, long expected) {
      this.out = out;
      this.progress = progress;
      this.expected = expected;
    }

    @Override
    public void write(int value) throws IOException {
      write(new byte[] {(byte) value}, 0, 1);
    }

    @Override
    public void write(byte[] bytes, int offset, int count) throws IOException {
      out.write(bytes, offset, count);
      written += count;
      progress.update(written, Math.max(written, expected));
    }
  }
}
