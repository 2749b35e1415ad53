package dev.haechi.fabric.rdma.provider;

import com.ibm.disni.verbs.RdmaConnParam;
import java.nio.ByteBuffer;

/**
 * The two ends of a connection on which one side posts and the other only answers. Each asks for as
 * many READs and atomics in flight as both devices allow, which DiSNI's own class cannot express.
 */
public final class ConnectionParameters extends RdmaConnParam {
  private static final byte MOST_RETRIES = 7;

  // A field, so that the memory outlives the call that reads it.
  private final ByteBuffer data;

  private ConnectionParameters(byte[] privateData, int initiatorDepth, int responderResources) {
    data = NativeMemory.allocate(privateData.length).put(0, privateData);
    private_data_addr = privateData.length == 0 ? 0 : NativeMemory.addressOf(data);
    private_data_len = (byte) privateData.length;
    initiator_depth = (byte) initiatorDepth;
    responder_resources = (byte) responderResources;
    retry_count = MOST_RETRIES;
  }

  public static ConnectionParameters requester(byte[] privateData) {
    return new ConnectionParameters(privateData, Abi.MAX_INITIATOR_DEPTH, 0);
  }

  public static ConnectionParameters responder() {
    return new ConnectionParameters(new byte[0], 0, Abi.MAX_RESPONDER_RESOURCES);
  }
}
