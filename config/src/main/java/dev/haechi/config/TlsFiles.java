package dev.haechi.config;

import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/**
 * The PEM files of a node that speaks TLS.
 *
 * @param ca what other nodes' certificates are checked against; null for the JDK's trust store
 */
public record TlsFiles(Path certificate, Path key, @Nullable Path ca) {
  public static final String CERTIFICATE = "tls_certificate";
  public static final String KEY = "tls_key";
  public static final String CA = "tls_ca";

  /** Null if the file has none of the keys. Some of them alone never mean plain text. */
  static @Nullable TlsFiles from(ConfigTable root) {
    Path certificate = root.path(CERTIFICATE).orElse(null);
    Path key = root.path(KEY).orElse(null);
    Path ca = root.path(CA).orElse(null);
    if (certificate != null && key != null) {
      return new TlsFiles(certificate, key, ca);
    }
    if (certificate == null && key == null && ca == null) {
      return null;
    }
    String given = certificate != null ? CERTIFICATE : key != null ? KEY : CA;
    throw root.error(
        given, given + " is set, but TLS needs both tls_certificate and tls_key. Set the two.");
  }
}
