package dev.haechi.server.snapshot;

import static dev.haechi.config.Quantities.formatCount;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.haechi.config.ConfigException;
import dev.haechi.config.Names;
import dev.haechi.server.admin.CheckedText;
import dev.haechi.server.admin.TenantKeys;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.LongConsumer;

/**
 * Reads a snapshot once, a frame at a time, and passes on nothing that it has not checked. A file
 * that is foreign, of another version, cut short or damaged gives a {@link ConfigException}.
 */
public final class SnapshotReader {
  private static final String REMEDY = "\nUse another copy, or an earlier snapshot.";

  private final InputStream in;
  private final String source;
  private final LongConsumer progress;
  private final SnapshotHead head;
  private final Map<String, String> leftOut = new TreeMap<>();
  private long position;
  private long frameStart;
  private long frames;
  private byte type;

  /** Receives the body of a snapshot. */
  interface Visitor {
    default void keyspace(String name) throws IOException {}

    /** The payload of a frame of records. */
    default void records(String keyspace, byte[] payload) throws IOException {}

    /** What came since {@link #keyspace} is void. */
    default void abandon(String keyspace, String reason) throws IOException {}
  }

  /**
   * Reads as far as the head.
   *
   * @param source the file's name, for messages
   * @param progress is told how many bytes have been read
   */
  public SnapshotReader(InputStream in, String source, LongConsumer progress) throws IOException {
    this.in = in;
    this.source = source;
    this.progress = progress;
    int version = readVersion();
    byte[] payload = nextFrame();
    if (type != Frame.START) {
      throw damaged("it does not start with its tenants");
    }
    head = SnapshotHead.decode(payload, source);
    if (version != head.tenants().format()) {
      throw damaged("its format version is not that of its tenants");
    }
  }

  /** Whether a file begins as a snapshot of any version does, however little of it there is. */
  public static boolean resemblesOne(Path file) throws IOException {
    try (InputStream in = open(file)) {
      return isMagic(in.readNBytes(Frame.MAGIC.length()));
    }
  }

  static SnapshotHead headOf(Path file) throws IOException {
    try (InputStream in = open(file)) {
      return new SnapshotReader(in, file.toString(), bytes -> {}).head;
    }
  }

  static Contents read(Path file, Visitor visitor, LongConsumer progress) throws IOException {
    try (InputStream in = open(file)) {
      return new SnapshotReader(in, file.toString(), progress).readBody(visitor);
    }
  }

  /** Checks the rest. */
  public Contents verify() throws IOException {
    return readBody(new Visitor() {});
  }

  private static InputStream open(Path file) throws IOException {
    if (Files.exists(file) && !Files.isRegularFile(file)) {
      throw new ConfigException(file + " is not a regular file.\nName a snapshot's file.");
    }
    return Files.newInputStream(file);
  }

  private Contents readBody(Visitor visitor) throws IOException {
    Map<String, Tally> tallies = new HashMap<>();
    String keyspace = null;
    for (byte[] payload = nextFrame(); type != Frame.END; payload = nextFrame()) {
      if (type == Frame.KEYSPACE) {
        keyspace = keyspaceName(payload);
        leftOut.remove(keyspace);
        visitor.keyspace(keyspace);
      } else if (type == Frame.RECORDS && keyspace != null) {
        count(payload, tallies.computeIfAbsent(keyspace, name -> new Tally()));
        visitor.records(keyspace, payload);
      } else if (type == Frame.ABANDON && keyspace != null) {
        String reason = new String(payload, UTF_8).replaceAll("\\p{Cc}", " ");
        tallies.remove(keyspace);
        leftOut.put(keyspace, reason);
        visitor.abandon(keyspace, reason);
        keyspace = null;
      } else {
        throw damaged("a frame is out of place");
      }
    }
    if (in.read() >= 0) {
      frameStart = position;
      throw damaged("more follows its end");
    }
    return new Contents(
        head,
        tallies.values().stream().mapToLong(tally -> tally.keys).sum(),
        tallies.values().stream().mapToLong(tally -> tally.bytes).sum(),
        leftOut);
  }

  private static boolean isMagic(byte[] start) {
    return Frame.MAGIC.startsWith(new String(start, UTF_8));
  }

  private int readVersion() throws IOException {
    byte[] start = in.readNBytes(Frame.MAGIC.length());
    position = start.length;
    if (!isMagic(start)) {
      throw new ConfigException(
          source + " is not a Haechi snapshot.\nName a file that `haechi snapshot` wrote.");
    }
    int version = ByteBuffer.wrap(take(Integer.BYTES)).getInt();
    if (version < 1 || version > TenantKeys.NEWEST_FORMAT) {
      throw CheckedText.otherVersion(source, version, TenantKeys.NEWEST_FORMAT);
    }
    return version;
  }

  private byte[] nextFrame() throws IOException {
    frameStart = position;
    byte[] frame = take(Frame.HEAD_BYTES);
    if (!Frame.isSoundHead(frames++, frame)) {
      throw damaged("the checksum of a frame's head does not match");
    }
    byte[] payload = take(Frame.length(frame));
    if (!Frame.isSoundPayload(frame, payload)) {
      throw damaged("the checksum of a frame does not match");
    }
    type = Frame.type(frame);
    progress.accept(position);
    return payload;
  }

  private byte[] take(int count) throws IOException {
    byte[] bytes = new byte[count];
    int got = in.readNBytes(bytes, 0, count);
    position += got;
    if (got < count) {
      throw new ConfigException(
          "%s is truncated: it ends after %s bytes, before the snapshot does.%s"
              .formatted(source, formatCount(position), REMEDY));
    }
    return bytes;
  }

  private String keyspaceName(byte[] payload) {
    try {
      return Names.check("keyspace", new String(payload, UTF_8));
    } catch (ConfigException e) {
      throw damaged("a keyspace has no valid name");
    }
  }

  private void count(byte[] payload, Tally tally) throws IOException {
    try {
      RecordEncoding.SNAPSHOT.decode(
          payload,
          (key, value, expiry) -> {
            tally.keys++;
            tally.bytes += key.length + value.length;
          });
    } catch (IllegalArgumentException e) {
      throw damaged(String.valueOf(e.getMessage()));
    }
  }

  private ConfigException damaged(String how) {
    return new ConfigException(
        "%s is damaged at byte %s: %s.%s".formatted(source, formatCount(frameStart), how, REMEDY));
  }

  private static final class Tally {
    long keys;
    long bytes;
  }
}
