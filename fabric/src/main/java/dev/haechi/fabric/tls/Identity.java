package dev.haechi.fabric.tls;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import java.security.PrivateKey;
import java.security.PublicKey;
import java.security.Signature;
import java.security.cert.X509Certificate;
import java.time.Instant;
import java.util.List;
import java.util.Set;
import javax.net.ssl.KeyManager;
import javax.net.ssl.KeyManagerFactory;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLEngine;
import javax.net.ssl.SSLEngineResult.HandshakeStatus;
import javax.net.ssl.SSLException;
import javax.net.ssl.TrustManager;

/** A certificate that is valid now, with its chain and the key that belongs to it. */
public final class Identity {
  private static final Set<String> KEY_KINDS = Set.of("RSA", "EC", "EdDSA");
  private static final int MAX_FLIGHTS = 100;
  private static final int FLIGHT_BYTES = 128 << 10;

  private final PemFile file;
  private final X509Certificate certificate;
  private final KeyManager[] keys;
  private final SSLContext context;

  private Identity(PemFile file, List<X509Certificate> chain, PrivateKey key)
      throws GeneralSecurityException, IOException {
    this.file = file;
    certificate = chain.get(0);
    // Not PKCS12, which spends a tenth of a second on encrypting what never leaves the heap.
    KeyStore store = KeyStore.getInstance("JKS");
    char[] password = {'-'};
    store.load(null, null);
    store.setKeyEntry("node", key, password, chain.toArray(X509Certificate[]::new));
    KeyManagerFactory factory = KeyManagerFactory.getInstance("SunX509");
    factory.init(store, password);
    keys = factory.getKeyManagers();
    context = SSLContext.getInstance("TLS");
    context.init(keys, new TrustManager[0], null);
  }

  public static Identity of(PemFile certificates, PemFile key) throws TlsException {
    List<X509Certificate> chain = certificates.certificates();
    String fault = Certificates.outOfDate(chain.get(0)).orElse(null);
    if (fault != null) {
      throw certificates.refuse(fault);
    }
    PublicKey shown = chain.get(0).getPublicKey();
    if (!KEY_KINDS.contains(shown.getAlgorithm())) {
      throw certificates.refuse(
          "has a key of the kind " + shown.getAlgorithm() + ". Use RSA, ECDSA or Ed25519.");
    }
    PrivateKey own = matching(certificates, key, shown);
    try {
      return new Identity(certificates, chain, own);
    } catch (GeneralSecurityException | IOException e) {
      throw certificates.refuse("cannot be used: " + e.getMessage());
    }
  }

  public SSLContext context() {
    return context;
  }

  /** For a new connection that this side accepted. */
  public SSLEngine newEngine() {
    SSLEngine engine = context.createSSLEngine();
    engine.setUseClientMode(false);
    engine.setEnabledProtocols(TlsSocket.versions());
    return engine;
  }

  /** The names and addresses that the certificate is for. */
  public List<String> hosts() {
    return Certificates.hosts(certificate);
  }

  public Instant expiry() {
    return certificate.getNotAfter().toInstant();
  }

  /**
   * Shakes hands in memory with a client that trusts this certificate and asks for a host. So the
   * name is checked by the very rules that clients use, and the first of them finds the code warm.
   */
  public void rehearse(String host, String remedy) throws TlsException {
    try {
      SSLEngine client =
          Trust.clientEngine(Trust.context(List.of(certificate), null, ChainCheck.NOBODY), host, 0);
      SSLEngine server = newEngine();
      ByteBuffer up = ByteBuffer.allocate(FLIGHT_BYTES);
      ByteBuffer down = ByteBuffer.allocate(FLIGHT_BYTES);
      client.beginHandshake();
      server.beginHandshake();
      for (int flight = 0; isBusy(client) || isBusy(server); flight++) {
        step(client, down, up);
        step(server, up, down);
        if (flight == MAX_FLIGHTS) {
          throw new SSLException("a handshake does not come to an end");
        }
      }
    } catch (SSLException | GeneralSecurityException e) {
      throw file.refuse(
          Causes.isWrongHost(e)
              ? Certificates.lacks(certificate, host) + "\n" + remedy
              : "cannot be used: " + e.getMessage());
    }
  }

  KeyManager[] keys() {
    return keys.clone();
  }

  private static boolean isBusy(SSLEngine engine) {
    return engine.getHandshakeStatus() != HandshakeStatus.NOT_HANDSHAKING;
  }

  private static void step(SSLEngine engine, ByteBuffer in, ByteBuffer out) throws SSLException {
    switch (engine.getHandshakeStatus()) {
      case NEED_TASK -> engine.getDelegatedTask().run();
      case NEED_WRAP -> engine.wrap(ByteBuffer.allocate(0), out);
      case NEED_UNWRAP -> {
        engine.unwrap(in.flip(), ByteBuffer.allocate(TlsSocket.RECORD_BYTES));
        in.compact();
      }
      default -> {}
    }
  }

  private static PrivateKey matching(PemFile certificates, PemFile file, PublicKey shown)
      throws TlsException {
    String kind = shown.getAlgorithm();
    GeneralSecurityException failure = null;
    try {
      PrivateKey key = file.privateKey(shown);
      Signature signature =
          Signature.getInstance(
              kind.equals("EdDSA")
                  ? kind
                  : kind.equals("EC") ? "SHA256withECDSA" : "SHA256withRSA");
      signature.initSign(key);
      signature.update(shown.getEncoded());
      byte[] signed = signature.sign();
      signature.initVerify(shown);
      signature.update(shown.getEncoded());
      if (signature.verify(signed)) {
        return key;
      }
    } catch (GeneralSecurityException e) {
      failure = e;
    }
    throw new TlsException(
        "%s does not match the first certificate in %s.\nUse the key that it was issued for, and put the node's own certificate before its chain."
            .formatted(file, certificates),
        failure);
  }
}
