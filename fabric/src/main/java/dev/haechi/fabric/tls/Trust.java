package dev.haechi.fabric.tls;

import java.io.IOException;
import java.nio.channels.SocketChannel;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import java.security.cert.X509Certificate;
import java.util.List;
import java.util.function.Consumer;
import javax.net.ssl.KeyManager;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLEngine;
import javax.net.ssl.SSLParameters;
import javax.net.ssl.TrustManager;
import javax.net.ssl.TrustManagerFactory;
import javax.net.ssl.X509ExtendedTrustManager;
import org.jspecify.annotations.Nullable;

/**
 * Whose certificates the side that connects accepts. The host's name is always checked. A file of
 * authorities is read again for each connection, so a new one needs no restart.
 */
public final class Trust {
  private static final System.Logger LOG = System.getLogger(Trust.class.getName());

  private final String setting;
  private final String source;
  private @Nullable PemFile authorities;
  private @Nullable SSLContext context;

  private Trust(String setting, String source, @Nullable SSLContext context) {
    this.setting = setting;
    this.source = source;
    this.context = context;
  }

  /**
   * The authorities in a PEM file or, without one, in the JDK's trust store.
   *
   * @param setting where a user names the file, for messages
   */
  public static Trust of(String setting, @Nullable Path file) throws TlsException {
    if (file == null) {
      return new Trust(setting, "the JDK's trust store", null);
    }
    Trust trust = new Trust(setting, file.toString(), null);
    trust.adopt(PemFile.read(setting, file));
    return trust;
  }

  /** Whom an application's own context trusts. */
  public static Trust of(SSLContext context) {
    return new Trust("the SSLContext", "the SSLContext", context);
  }

  /** TLS on a socket that is connected to this host. */
  public TlsSocket secure(SocketChannel channel, String host, int port) throws IOException {
    return new TlsSocket(channel, clientEngine(current(), host, port), this);
  }

  /**
   * For a library that makes its own connections: a context of today's authorities, which shows a
   * certificate if it is asked for one.
   *
   * @param refusals is told why a server's certificate was refused, in the words of {@link #secure}
   */
  public SSLContext showing(@Nullable Identity identity, Consumer<String> refusals)
      throws TlsException {
    current();
    return contextOf(
        authorities(),
        identity == null ? null : identity.keys(),
        (refusal, host) -> refusals.accept(Causes.ofClient(refusal, host, this).getMessage()));
  }

  /** That an issuer is not among those trusted, as the rest of a sentence. */
  String rejects(String issuer) {
    return "is not trusted: %s is not in %s.\nPut the certificate of that authority in %s."
        .formatted(issuer, source, setting);
  }

  static SSLEngine clientEngine(SSLContext context, String host, int port) {
    SSLEngine engine = context.createSSLEngine(host, port);
    engine.setUseClientMode(true);
    SSLParameters parameters = engine.getSSLParameters();
    parameters.setEndpointIdentificationAlgorithm("HTTPS");
    parameters.setProtocols(TlsSocket.versionsAmong(parameters.getProtocols()));
    engine.setSSLParameters(parameters);
    return engine;
  }

  /** With no authorities, those of the JDK. */
  static SSLContext context(
      List<X509Certificate> trusted, KeyManager @Nullable [] keys, ChainCheck.Witness witness)
      throws GeneralSecurityException {
    KeyStore store = KeyStore.getInstance("JKS");
    try {
      store.load(null, null);
    } catch (IOException e) {
      throw new GeneralSecurityException(e);
    }
    for (X509Certificate certificate : trusted) {
      store.setCertificateEntry(String.valueOf(store.size()), certificate);
    }
    TrustManagerFactory factory = TrustManagerFactory.getInstance("PKIX");
    factory.init(trusted.isEmpty() ? null : store);
    X509ExtendedTrustManager rules = (X509ExtendedTrustManager) factory.getTrustManagers()[0];
    SSLContext made = SSLContext.getInstance("TLS");
    made.init(keys, new TrustManager[] {new ChainCheck(rules, witness)}, null);
    return made;
  }

  private synchronized @Nullable PemFile authorities() {
    return authorities;
  }

  private synchronized SSLContext current() throws TlsException {
    if (authorities != null) {
      try {
        adopt(PemFile.read(setting, authorities.path()));
      } catch (TlsException e) {
        // It may be half written. What it held before still stands.
        LOG.log(System.Logger.Level.DEBUG, "the authorities cannot be read again", e);
      }
    }
    if (context == null) {
      context = contextOf(null, null, ChainCheck.NOBODY);
    }
    return context;
  }

  private synchronized void adopt(PemFile file) throws TlsException {
    if (!file.equals(authorities)) {
      context = contextOf(file, null, ChainCheck.NOBODY);
      authorities = file;
    }
  }

  private SSLContext contextOf(
      @Nullable PemFile file, KeyManager @Nullable [] keys, ChainCheck.Witness witness)
      throws TlsException {
    try {
      return context(file == null ? List.of() : file.certificates(), keys, witness);
    } catch (GeneralSecurityException e) {
      throw new TlsException(source + " cannot be used: " + e.getMessage(), e);
    }
  }
}
