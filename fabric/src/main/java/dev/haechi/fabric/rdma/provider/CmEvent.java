package dev.haechi.fabric.rdma.provider;

import com.ibm.disni.verbs.RdmaCmEvent;
import java.io.IOException;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/** A copy of a connection event. The original is already acknowledged. */
public final class CmEvent extends RdmaCmEvent {
  private final byte[] privateData;

  CmEvent(ByteBuffer struct, @Nullable CmId listener, CmId id) throws IOException {
    super(struct.getInt(Abi.EVENT_TYPE), listener, id);
    status = struct.getInt(Abi.EVENT_STATUS);
    long data = struct.getLong(Abi.EVENT_CONN + Abi.CONN_DATA);
    int length = Byte.toUnsignedInt(struct.get(Abi.EVENT_CONN + Abi.CONN_DATA_LENGTH));
    privateData = new byte[data == 0 ? 0 : length];
    if (privateData.length > 0) {
      NativeMemory.at(data, length).get(privateData);
    }
  }

  public boolean is(EventType type) {
    return event == code(type);
  }

  @SuppressWarnings("EnumOrdinal") // DiSNI declares the types in the order of the C enum.
  static int code(EventType type) {
    return type.ordinal();
  }

  /** The type's name in the C header. */
  public String name() {
    EventType[] types = EventType.values();
    return event >= 0 && event < types.length ? types[event].name() : "event " + event;
  }

  public CmId id() {
    return (CmId) connIdPriv;
  }

  /** What the peer sent with its request or refusal. The transport may pad it with zeros. */
  public ByteBuffer privateData() {
    return ByteBuffer.wrap(privateData).asReadOnlyBuffer();
  }
}
