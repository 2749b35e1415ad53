package dev.haechi.protocol.control;

import dev.haechi.protocol.Transport;

/**
 * The control messages. Each travels with the number of the request that it is or answers, or with
 * 0 if nobody waits for an answer. {@link MessageCodec} owns their bytes.
 */
@SuppressWarnings("ArrayRecordComponent") // Messages are handed over, and not compared.
public sealed interface Message {
  /**
   * Client: who it is. Answered by {@link Challenge}, or by {@link Welcome} if no secret is set.
   */
  record Hello(String user) implements Message {}

  record Challenge(byte[] nonce) implements Message {}

  /** Client: see {@link Proofs}. Answered by {@link Welcome}. */
  record Proof(byte[] nonce, byte[] mac) implements Message {}

  /**
   * Node: the client is in.
   *
   * @param mac the node's own proof; empty if no secret is set
   * @param folder where a client on the node's host finds the regions
   * @param rdmaLack why the node offers no rdma; empty if it does
   * @param clusterMap empty unless the node is in a cluster
   */
  record Welcome(byte[] mac, String folder, String rdmaLack, long seed, byte[] clusterMap)
      implements Message {}

  /**
   * Client: starts its session. Answered by {@link Attached}.
   *
   * @param lease for shm, the name of a file in the folder that the client has locked
   */
  record Attach(Transport transport, String lease) implements Message {}

  /**
   * Node: all that a session needs.
   *
   * @param keyspaceFolder the folder of the segments, within the node's
   * @param deviceAtomics whether every atomic must go through the RDMA device
   * @param trustNs within how long no tag can come round again
   * @param tokenFiles see {@link FolderLayout#tokens}
   * @param qos settings for the engine
   * @param rdma how to connect queue pairs; empty if the session needs none
   * @param writesThroughNode whether an shm or rdma session may only read the keyspace, and must
   *     {@link Join} for its writes; never in version 1
   * @param readsUnderLease whether, besides, its reads count only under a {@link Call#LEASE}
   */
  record Attached(
      long session,
      String keyspaceFolder,
      long dimensions,
      boolean marksUse,
      boolean deviceAtomics,
      long trustNs,
      int holder,
      long pinPage,
      long wallClockMs,
      String tokenFiles,
      byte[] qos,
      byte[] rdma,
      boolean writesThroughNode,
      boolean readsUnderLease)
      implements Message {}

  /** Client: after {@link Done}, this connection carries a tcp session's {@link Request}s. */
  record Join(long session) implements Message {}

  /** Client: answered by {@link Blocks}. */
  record NeedBlocks(int sizeClass, int count) implements Message {}

  /** Node: pairs of address and generation; none if the client should ask again in a moment. */
  record Blocks(long[] pairs) implements Message {}

  record ReturnBlocks(long[] addresses) implements Message {}

  /** Client: this hash's window is crowded. Answered by {@link Done}, if it has a number. */
  record NeedSlots(long hash) implements Message {}

  /** Node: give back every spare block. */
  record Trim() implements Message {}

  /** Either way: between a QoS engine and the monitor. */
  record Qos(byte[] body) implements Message {}

  /** Client: its writes are over and its blocks are back. Answered by {@link Done}. */
  record Goodbye() implements Message {}

  /**
   * Client: an {@link AdminCall}, answered by any number of {@link Chunk}s and then {@link Done},
   * or one of a session's calls.
   */
  record Call(String name, byte[] body) implements Message {
    /**
     * A session's call for the size (32) of a region (32). Its answer is one {@link Chunk} alone.
     */
    public static final String REGION_BYTES = "region.bytes";

    /** A session's call that shows that the node hears it. Any answer will do. */
    public static final String PING = "ping";

    /** A session's call for a {@code ReadLease}, answered by one {@link Chunk} alone. */
    public static final String LEASE = "lease";

    /** A session's call to the node's RDMA side, answered likewise. */
    public static final String RDMA = "rdma";

    /**
     * A session's call for one block of a size class (32) that a full keyspace refused, for a write
     * over a record as long. Its answer is the address (64) and generation (64), or empty for "ask
     * again".
     */
    public static final String SPARE_BLOCK = "block.spare";

    /** A session's word of its hits (64) and misses (64) since the last. It needs no answer. */
    public static final String READS = "reads";
  }

  record Chunk(byte[] bytes) implements Message {}

  record Done() implements Message {}

  /** Node: the answer to any request. With no number, it ends the session. */
  record Refused(Refusal reason, String text) implements Message {}
}
