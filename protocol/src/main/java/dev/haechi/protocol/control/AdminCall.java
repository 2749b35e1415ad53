package dev.haechi.protocol.control;

/**
 * The calls that manage a node. Each travels as a {@link Message.Call}, under the name that {@link
 * CallCodec} gives it.
 */
@SuppressWarnings("ArrayRecordComponent") // Calls are handed over, and not compared.
public sealed interface AdminCall
    permits AdminCall.Status,
        AdminCall.ChangeTenant,
        AdminCall.ChangeTenantWithKeys,
        AdminCall.SnapshotHead,
        AdminCall.SnapshotBody,
        AdminCall.ReadableSnapshotBody,
        ClusterCall {
  /** What travels beside the call's name. */
  default byte[] body() {
    return new byte[0];
  }

  /** Answered by the status of the node or its cluster, as JSON. */
  record Status() implements AdminCall {}

  /** A change of one tenant, as JSON in an envelope. Answered in words. */
  record ChangeTenant(byte[] body) implements AdminCall {}

  /** The same with keys that the first release lacks, and that its nodes would drop. */
  record ChangeTenantWithKeys(byte[] body) implements AdminCall {}

  /** Answered by a snapshot's head in an envelope, since it holds the tenants' secrets. */
  record SnapshotHead() implements AdminCall {}

  /** Answered by a snapshot's records. Fails if a keyspace cannot be read. */
  record SnapshotBody() implements AdminCall {}

  /** The same, but leaves out a keyspace that cannot be read. */
  record ReadableSnapshotBody() implements AdminCall {}
}
