package dev.haechi.client.internal.call;

import dev.haechi.protocol.control.Request;

/** What a call does to its key. */
public enum Operation {
  GET(Request.GET),
  PUT(Request.PUT),
  SWAP(Request.SWAP),
  DELETE(Request.DELETE);

  public final int requestKind;

  Operation(int requestKind) {
    this.requestKind = requestKind;
  }
}
