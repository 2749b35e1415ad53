package dev.haechi.fabric.tls;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_16;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyFactory;
import java.security.PrivateKey;
import java.security.PublicKey;
import java.security.cert.CertificateException;
import java.security.cert.CertificateFactory;
import java.security.cert.X509Certificate;
import java.security.spec.PKCS8EncodedKeySpec;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * What a PEM file held when it was read. Two readings are equal if the file has not changed, which
 * also holds where a symbolic link is switched or a copy keeps its time.
 *
 * @param role what the file is to its user, for messages
 */
public record PemFile(String role, Path path, String text) {
  private static final int MAX_BYTES = 4 << 20;
  private static final Pattern BEGIN = Pattern.compile("-----BEGIN ([A-Z0-9 ]{1,40})-----");

  public static PemFile read(String role, Path path) throws TlsException {
    if (!Files.isRegularFile(path)) {
      String state = Files.exists(path) ? "is not a file" : "does not exist";
      throw new TlsException("%s %s %s. Check the path.".formatted(role, path, state));
    }
    try (InputStream in = Files.newInputStream(path)) {
      byte[] bytes = in.readNBytes(MAX_BYTES);
      // As PowerShell redirects output.
      boolean wide = bytes.length > 1 && bytes[0] == (byte) 0xff && bytes[1] == (byte) 0xfe;
      return new PemFile(role, path, new String(bytes, wide ? UTF_16 : ISO_8859_1));
    } catch (IOException e) {
      String why = e instanceof AccessDeniedException ? "permission denied" : e.getMessage();
      throw new TlsException("%s %s cannot be read: %s.".formatted(role, path, why), e);
    }
  }

  /** At least one, in the file's order. */
  List<X509Certificate> certificates() throws TlsException {
    List<X509Certificate> found = new ArrayList<>();
    try {
      CertificateFactory factory = CertificateFactory.getInstance("X.509");
      for (Matcher begin = BEGIN.matcher(text); begin.find(); ) {
        if (begin.group(1).equals("CERTIFICATE")) {
          found.add(
              (X509Certificate) factory.generateCertificate(new ByteArrayInputStream(body(begin))));
        }
      }
    } catch (CertificateException e) {
      throw refuse("holds a damaged certificate. Copy it again.");
    }
    if (found.isEmpty()) {
      throw refuse("holds no certificate. It needs PEM, with a line -----BEGIN CERTIFICATE-----.");
    }
    return found;
  }

  /**
   * The private key, from PKCS #8, PKCS #1 or SEC 1.
   *
   * @throws GeneralSecurityException if it is not of the same kind as the public key
   */
  PrivateKey privateKey(PublicKey counterpart) throws TlsException, GeneralSecurityException {
    for (Matcher begin = BEGIN.matcher(text); begin.find(); ) {
      String label = begin.group(1);
      if (label.equals("ENCRYPTED PRIVATE KEY") || text.contains("Proc-Type: 4,ENCRYPTED")) {
        throw refuse("is encrypted. Decrypt it with `openssl pkey -in FILE -out NEW`.");
      }
      if (label.matches("(RSA |EC )?PRIVATE KEY")) {
        byte[] der = body(begin);
        if (!label.equals("PRIVATE KEY")) {
          byte[] version = Der.value(Der.INTEGER, new byte[1]);
          byte[] key = Der.value(Der.OCTET_STRING, der);
          der = Der.value(Der.SEQUENCE, version, Der.algorithmOf(counterpart), key);
        }
        return KeyFactory.getInstance(counterpart.getAlgorithm())
            .generatePrivate(new PKCS8EncodedKeySpec(der));
      }
    }
    throw refuse("holds no private key. It needs PEM, with a line -----BEGIN PRIVATE KEY-----.");
  }

  /** Without the text, which may be a key. */
  @Override
  public String toString() {
    return role + " " + path;
  }

  TlsException refuse(String predicate) {
    return new TlsException(this + " " + predicate);
  }

  private byte[] body(Matcher begin) throws TlsException {
    int end = text.indexOf("-----END " + begin.group(1) + "-----", begin.end());
    if (end < 0) {
      throw refuse("is cut short: its " + begin.group(1) + " has no END line. Copy it again.");
    }
    try {
      return Base64.getDecoder().decode(text.substring(begin.end(), end).replaceAll("\\s", ""));
    } catch (IllegalArgumentException e) {
      throw refuse("is damaged: its " + begin.group(1) + " is not Base64. Copy it again.");
    }
  }
}
