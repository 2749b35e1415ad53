package dev.haechi.fabric.rdma;

import com.ibm.disni.verbs.IbvCQ;
import com.ibm.disni.verbs.IbvQP;
import com.ibm.disni.verbs.IbvQPInitAttr;
import java.nio.ByteBuffer;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/**
 * What the two ends of a connection agree on. The private data, big-endian:
 *
 * <pre>
 * request   0: version   1..16: ticket
 * refusal   0: reason
 * </pre>
 */
final class Handshake {
  private static final byte VERSION = 1;
  private static final int REQUEST_BYTES = 17;

  /** Why a node refuses a connection. */
  enum Refusal {
    VERSION_DIFFERS(1, "it speaks another protocol version. Run the same release on both hosts."),
    UNKNOWN_TICKET(2, "the session has ended or never authenticated. Connect again."),
    TOO_MANY(
        3,
        "the session already has "
            + RdmaGrant.MAX_CONNECTIONS
            + " queue pairs. Use fewer threads, or a second client."),
    NO_RESOURCES(4, "it cannot create a queue pair. Run `haechi doctor` on the node.");

    final byte code;
    final String explanation;

    Refusal(int code, String explanation) {
      this.code = (byte) code;
      this.explanation = explanation;
    }
  }

  private Handshake() {}

  static byte[] request(UUID ticket) {
    return ByteBuffer.allocate(REQUEST_BYTES)
        .put(VERSION)
        .putLong(ticket.getMostSignificantBits())
        .putLong(ticket.getLeastSignificantBits())
        .array();
  }

  /** The ticket of a request, or null if the request is not of this version. */
  static @Nullable UUID ticket(ByteBuffer request) {
    if (request.remaining() < REQUEST_BYTES || request.get(0) != VERSION) {
      return null;
    }
    return new UUID(request.getLong(1), request.getLong(1 + Long.BYTES));
  }

  static String explain(ByteBuffer refusal) {
    for (Refusal known : Refusal.values()) {
      if (refusal.hasRemaining() && refusal.get(0) == known.code) {
        return known.explanation;
      }
    }
    return "no node listens there. Check that it is running, or use transport=tcp.";
  }

  /** A reliable queue pair that receives no messages. */
  static IbvQPInitAttr queuePair(IbvCQ completions, int depth, int inlineBytes) {
    IbvQPInitAttr attributes = new IbvQPInitAttr();
    attributes.setQp_type(IbvQP.IBV_QPT_RC);
    attributes.setSend_cq(completions);
    attributes.setRecv_cq(completions);
    attributes.cap().setMax_send_wr(depth);
    attributes.cap().setMax_recv_wr(1);
    attributes.cap().setMax_send_sge(1);
    attributes.cap().setMax_recv_sge(1);
    attributes.cap().setMax_inline_data(inlineBytes);
    return attributes;
  }
}
