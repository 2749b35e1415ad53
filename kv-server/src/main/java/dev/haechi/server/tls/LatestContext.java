package dev.haechi.server.tls;

import java.security.KeyManagementException;
import java.security.SecureRandom;
import java.util.function.Supplier;
import javax.net.ssl.KeyManager;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLContextSpi;
import javax.net.ssl.SSLEngine;
import javax.net.ssl.SSLServerSocketFactory;
import javax.net.ssl.SSLSessionContext;
import javax.net.ssl.SSLSocketFactory;
import javax.net.ssl.TrustManager;

/** A context that stands for whichever is the latest, for a server that takes one only once. */
final class LatestContext extends SSLContext {
  LatestContext(Supplier<SSLContext> latest, byte[] refusal) {
    super(new Forward(latest, refusal), latest.get().getProvider(), "TLS");
  }

  private static final class Forward extends SSLContextSpi {
    private final Supplier<SSLContext> latest;
    private final byte[] refusal;

    Forward(Supplier<SSLContext> latest, byte[] refusal) {
      this.latest = latest;
      this.refusal = refusal;
    }

    @Override
    protected void engineInit(KeyManager[] keys, TrustManager[] trust, SecureRandom random)
        throws KeyManagementException {
      throw new KeyManagementException("the keys come from the node's files");
    }

    @Override
    protected SSLSocketFactory engineGetSocketFactory() {
      return latest.get().getSocketFactory();
    }

    @Override
    protected SSLServerSocketFactory engineGetServerSocketFactory() {
      return latest.get().getServerSocketFactory();
    }

    @Override
    protected SSLEngine engineCreateSSLEngine() {
      return new RefusingEngine(latest.get().createSSLEngine(), refusal);
    }

    @Override
    protected SSLEngine engineCreateSSLEngine(String host, int port) {
      return new RefusingEngine(latest.get().createSSLEngine(host, port), refusal);
    }

    @Override
    protected SSLSessionContext engineGetServerSessionContext() {
      return latest.get().getServerSessionContext();
    }

    @Override
    protected SSLSessionContext engineGetClientSessionContext() {
      return latest.get().getClientSessionContext();
    }
  }
}
