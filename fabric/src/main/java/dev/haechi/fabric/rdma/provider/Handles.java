package dev.haechi.fabric.rdma.provider;

import com.ibm.disni.verbs.IbvCQ;
import com.ibm.disni.verbs.IbvCompChannel;
import com.ibm.disni.verbs.IbvContext;
import com.ibm.disni.verbs.IbvMr;
import com.ibm.disni.verbs.IbvPd;
import com.ibm.disni.verbs.IbvQP;
import java.io.IOException;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/** DiSNI's objects, each with the pointer to the C object that it stands for. */
final class Handles {
  private Handles() {}

  static final class Domain extends IbvPd {
    final long pointer;

    Domain(Device device, long pointer) throws IOException {
      super(device);
      this.pointer = pointer;
    }
  }

  static final class Registration extends IbvMr {
    final long pointer;

    Registration(IbvContext device, long pointer, long address, int bytes, int access)
        throws IOException {
      super(device, address, bytes, access, 0, 0, 0);
      this.pointer = pointer;
      ByteBuffer struct = NativeMemory.at(pointer, Abi.MR_BYTES);
      lkey = struct.getInt(Abi.MR_LKEY);
      rkey = struct.getInt(Abi.MR_RKEY);
      handle = struct.getInt(Abi.MR_HANDLE);
    }
  }

  static final class CompletionChannel extends IbvCompChannel {
    final long pointer;
    final Descriptor descriptor;
    private final ByteBuffer results = NativeMemory.allocate(2 * Long.BYTES);
    final long resultsAddress = NativeMemory.addressOf(results);

    CompletionChannel(Libraries libraries, Device device, long pointer) throws IOException {
      super(NativeMemory.intAt(pointer, Abi.COMP_CHANNEL_FD), device);
      this.pointer = pointer;
      this.descriptor = new Descriptor(libraries, getFd());
    }
  }

  static final class CompletionQueue extends IbvCQ {
    final Device device;
    final long pointer;

    CompletionQueue(Device device, @Nullable IbvCompChannel channel, long pointer)
        throws IOException {
      super(device, channel, 0);
      this.device = device;
      this.pointer = pointer;
    }
  }

  static final class QueuePair extends IbvQP {
    final Device device;
    final long pointer;

    QueuePair(Device device, long pointer) throws IOException {
      super(NativeMemory.intAt(pointer, Abi.QP_NUMBER));
      this.device = device;
      this.pointer = pointer;
    }
  }
}
