package dev.haechi.fabric.rdma;

import com.ibm.disni.verbs.RdmaCm;
import com.ibm.disni.verbs.RdmaEventChannel;
import dev.haechi.fabric.FabricException;
import dev.haechi.fabric.rdma.provider.Abi;
import dev.haechi.fabric.rdma.provider.CmId;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Picks the port to listen on: the first that is up and has atomics, else the best there is. */
final class PortChoice {
  private static final int HAS_ATOMICS = 2;
  private static final int IS_UP = 1;

  private PortChoice() {}

  /** An identifier that is bound to a free port number of one of the addresses. */
  static CmId bind(RdmaEventChannel events, List<InetAddress> candidates, InetAddress named)
      throws IOException {
    CmId best = null;
    int bestMerit = -1;
    IOException refusal = null;
    for (InetAddress candidate : candidates) {
      CmId id = (CmId) events.createId(RdmaCm.RDMA_PS_TCP);
      int merit = -1;
      try {
        id.bindAddr(new InetSocketAddress(candidate, 0));
        merit = id.hasDevice() ? merit(id) : -1;
      } catch (IOException e) {
        refusal = e;
      }
      if (merit > bestMerit) {
        discard(best);
        best = id;
        bestMerit = merit;
      } else {
        discard(id);
      }
    }
    if (best == null) {
      throw new FabricException(
          FabricException.Kind.UNAVAILABLE,
          "no RDMA device has the address "
              + named.getHostAddress()
              + ". Listen on the address of a device, or add one with `haechi soft-roce up NETDEV`.",
          refusal);
    }
    return best;
  }

  private static int merit(CmId id) throws IOException {
    return (id.getVerbs().atomicCapability() == Abi.ATOMIC_NONE ? 0 : HAS_ATOMICS)
        + (id.portIsUp() ? IS_UP : 0);
  }

  private static void discard(@Nullable CmId id) {
    if (id != null) {
      Teardown.free(id::destroyId);
    }
  }
}
