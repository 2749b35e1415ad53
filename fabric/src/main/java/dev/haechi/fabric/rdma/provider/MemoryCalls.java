package dev.haechi.fabric.rdma.provider;

import com.ibm.disni.verbs.IbvMr;
import com.ibm.disni.verbs.SVCDeregMr;
import com.ibm.disni.verbs.SVCRegMr;
import java.io.IOException;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** The stateful calls that pin and unpin memory. */
final class MemoryCalls {
  private MemoryCalls() {}

  static final class Register extends SVCRegMr {
    private final Libraries libraries;
    private final Handles.Domain domain;
    private final long address;
    private final int bytes;
    private final int access;
    private @Nullable IbvMr result;

    Register(Libraries libraries, Handles.Domain domain, long address, int bytes, int access) {
      this.libraries = libraries;
      this.domain = domain;
      this.address = address;
      this.bytes = bytes;
      this.access = access;
    }

    @Override
    public SVCRegMr execute() throws IOException {
      long pointer =
          libraries.pointer(
              "ibv_reg_mr", libraries.verbs.ibvRegMr(domain.pointer, address, bytes, access));
      result = new Handles.Registration(domain.getContext(), pointer, address, bytes, access);
      return this;
    }

    @Override
    public IbvMr getMr() {
      return Objects.requireNonNull(result, "the call has not been executed");
    }

    @Override
    public boolean isValid() {
      return domain.isOpen();
    }

    @Override
    public SVCRegMr free() {
      return this;
    }
  }

  static final class Deregister extends SVCDeregMr {
    private final Libraries libraries;
    private final Handles.Registration registration;

    Deregister(Libraries libraries, Handles.Registration registration) {
      this.libraries = libraries;
      this.registration = registration;
    }

    @Override
    public SVCDeregMr execute() throws IOException {
      registration.close();
      libraries.check("ibv_dereg_mr", libraries.verbs.ibvDeregMr(registration.pointer));
      return this;
    }

    @Override
    public boolean isValid() {
      return registration.isOpen();
    }

    @Override
    public SVCDeregMr free() {
      return this;
    }
  }
}
