package dev.haechi.server.rdma;

import dev.haechi.server.NodeException;

/** The admission of a session that opens no queue pair to the node. */
final class LocalAdmission implements RemoteAccess.Admission {
  private final byte[] terms;
  private final String refusal;

  LocalAdmission(byte[] terms, String refusal) {
    this.terms = terms;
    this.refusal = refusal;
  }

  @Override
  public byte[] terms() {
    return terms;
  }

  @Override
  public byte[] answer(byte[] request) {
    throw new NodeException(refusal);
  }

  @Override
  public void close() {}
}
