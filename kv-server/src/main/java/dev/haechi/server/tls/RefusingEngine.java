package dev.haechi.server.tls;

import dev.haechi.fabric.tls.TlsSocket;
import java.nio.ByteBuffer;
import javax.net.ssl.SSLEngine;
import javax.net.ssl.SSLEngineResult;
import javax.net.ssl.SSLEngineResult.HandshakeStatus;
import javax.net.ssl.SSLEngineResult.Status;
import javax.net.ssl.SSLException;
import javax.net.ssl.SSLParameters;
import javax.net.ssl.SSLSession;

/**
 * An engine that answers plain text with a refusal in plain text, and then fails. The JDK's HTTPS
 * server would hang up without a word, and lets nobody but its engine see a connection's first
 * bytes.
 */
final class RefusingEngine extends SSLEngine {
  private final SSLEngine engine;
  private final byte[] refusal;
  private State state = State.NEW;

  private enum State {
    NEW,
    TLS,
    PLAIN,
    REFUSED
  }

  RefusingEngine(SSLEngine engine, byte[] refusal) {
    this.engine = engine;
    this.refusal = refusal;
  }

  @Override
  public SSLEngineResult unwrap(ByteBuffer from, ByteBuffer[] into, int offset, int length)
      throws SSLException {
    if (state == State.NEW && from.hasRemaining()) {
      state = from.get(from.position()) == TlsSocket.HANDSHAKE ? State.TLS : State.PLAIN;
    }
    return state == State.PLAIN
        ? new SSLEngineResult(Status.OK, HandshakeStatus.NEED_WRAP, 0, 0)
        : engine.unwrap(from, into, offset, length);
  }

  @Override
  public SSLEngineResult wrap(ByteBuffer[] from, int offset, int length, ByteBuffer into)
      throws SSLException {
    if (state == State.REFUSED) {
      throw new SSLException("the client speaks plain text");
    }
    if (state != State.PLAIN) {
      return engine.wrap(from, offset, length, into);
    }
    state = State.REFUSED;
    into.put(refusal);
    return new SSLEngineResult(Status.OK, HandshakeStatus.NEED_WRAP, 0, refusal.length);
  }

  @Override
  public Runnable getDelegatedTask() {
    return engine.getDelegatedTask();
  }

  @Override
  public void closeInbound() throws SSLException {
    engine.closeInbound();
  }

  @Override
  public boolean isInboundDone() {
    return engine.isInboundDone();
  }

  @Override
  public void closeOutbound() {
    engine.closeOutbound();
  }

  @Override
  public boolean isOutboundDone() {
    return engine.isOutboundDone();
  }

  @Override
  public String[] getSupportedCipherSuites() {
    return engine.getSupportedCipherSuites();
  }

  @Override
  public String[] getEnabledCipherSuites() {
    return engine.getEnabledCipherSuites();
  }

  @Override
  public void setEnabledCipherSuites(String[] suites) {
    engine.setEnabledCipherSuites(suites);
  }

  @Override
  public String[] getSupportedProtocols() {
    return engine.getSupportedProtocols();
  }

  @Override
  public String[] getEnabledProtocols() {
    return engine.getEnabledProtocols();
  }

  @Override
  public void setEnabledProtocols(String[] versions) {
    engine.setEnabledProtocols(versions);
  }

  @Override
  public SSLSession getSession() {
    return engine.getSession();
  }

  @Override
  public void beginHandshake() throws SSLException {
    engine.beginHandshake();
  }

  @Override
  public HandshakeStatus getHandshakeStatus() {
    return engine.getHandshakeStatus();
  }

  @Override
  public void setUseClientMode(boolean client) {
    engine.setUseClientMode(client);
  }

  @Override
  public boolean getUseClientMode() {
    return engine.getUseClientMode();
  }

  @Override
  public void setNeedClientAuth(boolean need) {
    engine.setNeedClientAuth(need);
  }

  @Override
  public boolean getNeedClientAuth() {
    return engine.getNeedClientAuth();
  }

  @Override
  public void setWantClientAuth(boolean want) {
    engine.setWantClientAuth(want);
  }

  @Override
  public boolean getWantClientAuth() {
    return engine.getWantClientAuth();
  }

  @Override
  public void setEnableSessionCreation(boolean enable) {
    engine.setEnableSessionCreation(enable);
  }

  @Override
  public boolean getEnableSessionCreation() {
    return engine.getEnableSessionCreation();
  }

  @Override
  public void setSSLParameters(SSLParameters parameters) {
    engine.setSSLParameters(parameters);
  }
}
