package dev.haechi.protocol.control;

/** The peer sent bytes that the protocol does not allow. The connection cannot go on. */
public final class ProtocolException extends RuntimeException {
  public ProtocolException(String message) {
    super(message);
  }
}
