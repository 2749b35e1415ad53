package dev.haechi.protocol.control;

import java.nio.charset.StandardCharsets;

/**
 * The calls that only a member of a cluster answers. A body or an answer is a document of the
 * cluster unless the call says otherwise.
 */
@SuppressWarnings("ArrayRecordComponent") // Calls are handed over, and not compared.
public sealed interface ClusterCall extends AdminCall {
  /** Answered by the member's id, as text. */
  record Who() implements ClusterCall {}

  /** Answered by the cluster as the member sees it. */
  record View() implements ClusterCall {}

  /** Drains, resumes or removes a member. Answered like {@link View}. */
  record ChangeMember(byte[] body) implements ClusterCall {}

  /** Answered by the newest versions of the topology and the roster that the member has seen. */
  record Versions() implements ClusterCall {}

  /** Answered by the status of this member alone, as JSON. */
  record LocalStatus() implements ClusterCall {}

  /** Returns once the newest roster is in force on the member. */
  record Refresh() implements ClusterCall {}

  /** Answered by the tenant keys that the member can store. */
  record TenantKeys() implements ClusterCall {}

  /** Answered by what memory reservations must fit in on the member. */
  record Memory() implements ClusterCall {}

  /** Deletes the member's part of a keyspace that no tenant names. */
  record DeleteKeyspace(String keyspace) implements ClusterCall {
    @Override
    public byte[] body() {
      return keyspace.getBytes(StandardCharsets.UTF_8);
    }
  }

  /** Controller: answered by the member's counters for each tenant. */
  record Report() implements ClusterCall {}

  /** Controller: the member's part of each tenant's terms. */
  record Grant(byte[] body) implements ClusterCall {}

  /** Answered by the names of the member's keyspaces, once it has sealed for the given move. */
  record Keyspaces(byte[] body) implements ClusterCall {}

  /** Answered by the records of some shards of a keyspace, as a stream. */
  record Records(byte[] body) implements ClusterCall {}

  /** Answered by those records of a shard that the caller has not had yet, as a stream. */
  record Changes(byte[] body) implements ClusterCall {}

  /** A member with this id makes the connection a link for the notes between copies. */
  record Link(String from) implements ClusterCall {
    @Override
    public byte[] body() {
      return from.getBytes(StandardCharsets.UTF_8);
    }
  }
}
