package dev.haechi.acceptance.tls;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.haechi.acceptance.harness.Sandbox;
import dev.haechi.testkit.Authority;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyFactory;
import java.security.KeyStore;
import java.security.cert.Certificate;
import java.security.cert.CertificateFactory;
import java.security.cert.X509Certificate;
import java.security.spec.PKCS8EncodedKeySpec;
import java.util.Base64;
import javax.net.ssl.KeyManagerFactory;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLSocket;
import javax.net.ssl.TrustManagerFactory;

/** An authority and a node's PEM files in a sandbox. */
final class TlsFolder {
  static final String LOOPBACK = "127.0.0.1";

  final Authority authority = new Authority("test authority");
  final Path ca;
  private final Path folder;

  TlsFolder(Sandbox sandbox) {
    folder = sandbox.path("");
    ca = authority.writeTo(folder.resolve("ca.pem"));
  }

  /** A node's settings for a new certificate on loopback. */
  String settings() {
    return install(authority.issue(LOOPBACK));
  }

  /** Writes node.pem and node.key, and returns the settings. */
  String install(Authority.Issued issued) {
    return issued.writeTo(folder, "node") + "tls_ca = \"" + ca + "\"\n";
  }

  /** An application's own context, made without the product's code. */
  SSLContext context() {
    try (var in = Files.newInputStream(ca)) {
      KeyStore store = KeyStore.getInstance("JKS");
      store.load(null, null);
      store.setCertificateEntry(
          "ca", CertificateFactory.getInstance("X.509").generateCertificate(in));
      TrustManagerFactory trust = TrustManagerFactory.getInstance("PKIX");
      trust.init(store);
      SSLContext context = SSLContext.getInstance("TLS");
      context.init(null, trust.getTrustManagers(), null);
      return context;
    } catch (IOException | GeneralSecurityException e) {
      throw new AssertionError(e);
    }
  }

  /** For a mock server that shows a certificate, whatever is wrong with it. */
  static SSLContext showing(Authority.Issued issued) throws IOException, GeneralSecurityException {
    byte[] der = Base64.getMimeDecoder().decode(issued.key().replaceAll("-----.*-----", ""));
    Certificate certificate =
        CertificateFactory.getInstance("X.509")
            .generateCertificate(new ByteArrayInputStream(issued.certificate().getBytes(UTF_8)));
    KeyStore store = KeyStore.getInstance("JKS");
    store.load(null, null);
    store.setKeyEntry(
        "node",
        KeyFactory.getInstance("EC").generatePrivate(new PKCS8EncodedKeySpec(der)),
        new char[0],
        new Certificate[] {certificate});
    KeyManagerFactory keys = KeyManagerFactory.getInstance("SunX509");
    keys.init(store, new char[0]);
    SSLContext context = SSLContext.getInstance("TLS");
    context.init(keys.getKeyManagers(), null, null);
    return context;
  }

  /** The serial number of the certificate that a new connection to a port is shown. */
  long serialAt(int port) {
    try (SSLSocket socket = (SSLSocket) context().getSocketFactory().createSocket(LOOPBACK, port)) {
      return ((X509Certificate) socket.getSession().getPeerCertificates()[0])
          .getSerialNumber()
          .longValueExact();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
