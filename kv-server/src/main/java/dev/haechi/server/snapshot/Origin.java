package dev.haechi.server.snapshot;

import dev.haechi.config.Quantities;
import dev.haechi.server.NodeException;
import dev.haechi.server.admin.CheckedText;
import dev.haechi.server.folder.NodeFolder;
import java.nio.file.Path;
import java.util.HexFormat;
import java.util.List;
import java.util.Optional;

/**
 * The file that a folder has if it was filled from a snapshot. It is written before the first
 * record, and again after the last, so that a folder that is half full is known as such.
 *
 * @param id the {@linkplain SnapshotHead#origin origin} of that snapshot
 */
public record Origin(long id, State state) {
  private static final String NAME = "origin";
  private static final CheckedText FORMAT =
      new CheckedText("haechi-origin", 1, "Restore a snapshot into an empty folder.");

  enum State {
    /** {@code haechi restore} is at work, or was cut short. */
    RESTORING,
    /** Likewise, a node that loads its {@code snapshot_file}. */
    LOADING,
    WHOLE
  }

  /** The origin of a folder's data. One that began empty is an origin of its own. */
  public static long of(NodeFolder folder) {
    return read(folder.path()).map(Origin::id).orElseGet(folder::seed);
  }

  /** Refuses a folder whose filling was cut short. */
  public static void requireWhole(Path folder) {
    if (stateOf(folder) != State.WHOLE) {
      throw new NodeException(
          folder
              + " holds only a part of a snapshot: filling it was cut short.\n"
              + "Run `haechi restore` on it again, or delete it.");
    }
  }

  static State stateOf(Path folder) {
    return read(folder).map(Origin::state).orElse(State.WHOLE);
  }

  void write(Path folder) {
    FORMAT.write(
        folder.resolve(NAME), 1, List.of(HexFormat.of().toHexDigits(id), Quantities.word(state)));
  }

  private static Optional<Origin> read(Path folder) {
    return FORMAT.read(
        folder.resolve(NAME),
        lines ->
            new Origin(
                HexFormat.fromHexDigitsToLong(lines.get(0)),
                Quantities.choice(lines.get(1), State.class)));
  }
}
