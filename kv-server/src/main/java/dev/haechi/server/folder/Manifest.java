package dev.haechi.server.folder;

import dev.haechi.protocol.control.Refusal;
import dev.haechi.server.NodeException;
import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;

/**
 * A small text file that says what a folder is: a line with its kind and format version, then a
 * line with one value.
 */
record Manifest(String kind, String value) {
  static final int VERSION = 1;

  private static final int MAX_BYTES = 4096;

  /** Reads a file of a kind, and refuses another kind or version. */
  static Manifest read(Path file, String kind) throws IOException {
    String[] lines;
    try (InputStream in = Files.newInputStream(file)) {
      lines = new String(in.readNBytes(MAX_BYTES), StandardCharsets.UTF_8).split("\n", -1);
    }
    if (!lines[0].matches(kind + " \\d{1,9}")) {
      throw new NodeException(
          Refusal.INVALID, file + " is not Haechi's.\nChoose another folder with --dir.");
    }
    int version = Integer.parseInt(lines[0].substring(kind.length() + 1));
    if (version != VERSION) {
      throw new NodeException(
          Refusal.INVALID,
          "%s is of format version %d, and this release reads version %d.\nUse the release that wrote it, or a later one."
              .formatted(file, version, VERSION));
    }
    if (lines.length != 3) {
      throw new NodeException(
          Refusal.INVALID, file + " is damaged.\nRestore the folder from a snapshot.");
    }
    return new Manifest(kind, lines[1]);
  }

  void write(Path file) throws IOException {
    String text = kind + " " + VERSION + "\n" + value + "\n";
    AtomicFile.write(file, text.getBytes(StandardCharsets.UTF_8));
  }
}
