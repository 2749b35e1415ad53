package dev.haechi.fabric.tls;

import java.net.Socket;
import java.security.cert.CertificateException;
import java.security.cert.X509Certificate;
import java.util.List;
import javax.net.ssl.SSLEngine;
import javax.net.ssl.X509ExtendedTrustManager;

/** The JDK's check of a server's chain, with a refusal that keeps the chain for the message. */
final class ChainCheck extends X509ExtendedTrustManager {
  static final Witness NOBODY = (refusal, host) -> {};

  private final X509ExtendedTrustManager rules;
  private final Witness witness;

  /** Sees a refusal that a library would swallow. */
  interface Witness {
    void onRefusal(Refusal refusal, String host);
  }

  static final class Refusal extends CertificateException {
    final List<X509Certificate> chain;

    Refusal(X509Certificate[] chain, CertificateException cause) {
      super(cause.getMessage(), cause);
      this.chain = List.of(chain);
    }
  }

  ChainCheck(X509ExtendedTrustManager rules, Witness witness) {
    this.rules = rules;
    this.witness = witness;
  }

  @Override
  public void checkServerTrusted(X509Certificate[] chain, String kind, SSLEngine engine)
      throws CertificateException {
    try {
      // The JDK does not look at the dates of a certificate that is itself among those trusted.
      chain[0].checkValidity();
      rules.checkServerTrusted(chain, kind, engine);
    } catch (CertificateException e) {
      Refusal refusal = new Refusal(chain, e);
      witness.onRefusal(refusal, engine.getPeerHost());
      throw refusal;
    }
  }

  @Override
  public void checkServerTrusted(X509Certificate[] chain, String kind, Socket socket)
      throws CertificateException {
    rules.checkServerTrusted(chain, kind, socket);
  }

  @Override
  public void checkServerTrusted(X509Certificate[] chain, String kind) throws CertificateException {
    rules.checkServerTrusted(chain, kind);
  }

  @Override
  public void checkClientTrusted(X509Certificate[] chain, String kind, SSLEngine engine)
      throws CertificateException {
    rules.checkClientTrusted(chain, kind, engine);
  }

  @Override
  public void checkClientTrusted(X509Certificate[] chain, String kind, Socket socket)
      throws CertificateException {
    rules.checkClientTrusted(chain, kind, socket);
  }

  @Override
  public void checkClientTrusted(X509Certificate[] chain, String kind) throws CertificateException {
    rules.checkClientTrusted(chain, kind);
  }

  @Override
  public X509Certificate[] getAcceptedIssuers() {
    return rules.getAcceptedIssuers();
  }
}
