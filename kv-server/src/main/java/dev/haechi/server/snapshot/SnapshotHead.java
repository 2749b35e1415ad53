package dev.haechi.server.snapshot;

import dev.haechi.server.admin.TenantBook;
import dev.haechi.server.admin.TenantFile;
import dev.haechi.server.status.KeyspaceReport;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Collection;

/**
 * What a snapshot says before its records.
 *
 * <pre>
 * 0        8          16               24
 * | origin | taken at | expected bytes | the tenants, as in a {@link TenantFile} ...
 * </pre>
 *
 * @param origin the same for all snapshots of one node, and of the nodes that are loaded from them
 * @param takenAtMs when it was begun, since 1970
 * @param expectedBytes a guess at the file's size, for showing progress
 */
public record SnapshotHead(long origin, long takenAtMs, long expectedBytes, TenantBook tenants) {
  private static final int FIXED_BYTES = 3 * Long.BYTES;

  /** The head of a snapshot that begins now. */
  public static SnapshotHead begin(
      long origin, Collection<KeyspaceReport> keyspaces, TenantBook tenants) {
    long bytes =
        keyspaces.stream()
            .mapToLong(
                keyspace ->
                    keyspace.bytes() + keyspace.keys() * RecordEncoding.SNAPSHOT.headBytes())
            .sum();
    return new SnapshotHead(origin, System.currentTimeMillis(), bytes, tenants);
  }

  public byte[] encode() {
    byte[] book = TenantFile.encode(tenants);
    return ByteBuffer.allocate(FIXED_BYTES + book.length)
        .putLong(origin)
        .putLong(takenAtMs)
        .putLong(expectedBytes)
        .put(book)
        .array();
  }

  public static SnapshotHead decode(byte[] bytes, String source) {
    byte[] book = Arrays.copyOfRange(bytes, Math.min(FIXED_BYTES, bytes.length), bytes.length);
    TenantBook tenants = TenantFile.decode(book, "the list of tenants in " + source);
    ByteBuffer in = ByteBuffer.wrap(bytes);
    return new SnapshotHead(in.getLong(), in.getLong(), in.getLong(), tenants);
  }
}
