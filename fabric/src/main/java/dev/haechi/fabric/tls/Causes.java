package dev.haechi.fabric.tls;

import static dev.haechi.fabric.tls.Certificates.printable;

import java.security.cert.CertPathBuilderException;
import java.security.cert.CertPathValidatorException;
import java.security.cert.CertificateException;
import java.security.cert.CertificateExpiredException;
import java.security.cert.CertificateNotYetValidException;
import java.security.cert.X509Certificate;
import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import javax.net.ssl.SSLException;

/** Says why a handshake failed, in words that name the cause and the remedy. */
final class Causes {
  /** The JDK has no class for this failure. */
  private static final Pattern WRONG_HOST =
      Pattern.compile("No (subject alternative|name matching)|Illegal given domain name");

  private static final Pattern REFUSED_CERTIFICATE =
      Pattern.compile("fatal alert: (\\w*certificate\\w*|unknown_ca)");

  private static final Pattern HANG_UP = Pattern.compile("close_notify|user_canceled");

  private Causes() {}

  /** Whether the peer merely left, as a node does that stops. That is no mistake in the setup. */
  static boolean isHangUp(SSLException failure) {
    return find(failure, CertificateException.class).isEmpty()
        && HANG_UP.matcher(words(failure)).find();
  }

  /** For the side that connects. The message speaks of the other side as "it". */
  static TlsException ofClient(Exception failure, String host, Trust trust) {
    return new TlsException(
        find(failure, CertificateException.class).isPresent()
            ? "its certificate " + faultOfChain(failure, host, trust)
            : "the TLS handshake failed: " + words(failure),
        failure);
  }

  static TlsException ofServer(SSLException failure) {
    String words = words(failure);
    return new TlsException(
        REFUSED_CERTIFICATE.matcher(words).find()
            ? "it refused this node's certificate as untrusted, expired or for another host: "
                + words
            : words,
        failure);
  }

  static boolean isWrongHost(Throwable failure) {
    return causes(failure)
        .anyMatch(cause -> WRONG_HOST.matcher(String.valueOf(cause.getMessage())).lookingAt());
  }

  private static String faultOfChain(Exception failure, String host, Trust trust) {
    // Empty with an application's own context.
    List<X509Certificate> chain =
        find(failure, ChainCheck.Refusal.class).map(refusal -> refusal.chain).orElse(List.of());
    if (isWrongHost(failure)) {
      return (chain.isEmpty()
              ? "does not match the host name \"" + host + "\"."
              : Certificates.lacks(chain.get(0), host))
          + "\nConnect by a name that it has, or add this one to it.";
    }
    boolean expired = find(failure, CertificateExpiredException.class).isPresent();
    if (expired || find(failure, CertificateNotYetValidException.class).isPresent()) {
      for (int i = 0; i < chain.size(); i++) {
        String fault = Certificates.outOfDate(chain.get(i)).orElse(null);
        if (fault != null) {
          return i == 0 ? fault : "has an issuer whose certificate " + fault;
        }
      }
      return expired ? "has expired.\nRenew it." : "is not valid yet.\nCheck this host's clock.";
    }
    Optional<CertPathValidatorException> invalid = find(failure, CertPathValidatorException.class);
    if (find(failure, CertPathBuilderException.class).isPresent()
        || invalid.filter(Causes::isUnknownIssuer).isPresent()) {
      return trust.rejects(
          chain.isEmpty()
              ? "its issuer"
              : "its issuer, %s,"
                  .formatted(
                      printable(chain.get(chain.size() - 1).getIssuerX500Principal().getName())));
    }
    return "is not trusted: " + words(failure);
  }

  /** An authority that was made anew under its old name shows as a wrong signature. */
  private static boolean isUnknownIssuer(CertPathValidatorException invalid) {
    return List.of("INVALID_SIGNATURE", "NO_TRUST_ANCHOR").contains(invalid.getReason().toString());
  }

  private static String words(Throwable failure) {
    return printable(String.valueOf(failure.getMessage())).replaceFirst("\\.?$", ".");
  }

  private static <T> Optional<T> find(Throwable failure, Class<T> type) {
    return causes(failure).filter(type::isInstance).map(type::cast).findFirst();
  }

  private static Stream<Throwable> causes(Throwable failure) {
    Throwable cause = failure.getCause();
    return Stream.concat(Stream.of(failure), cause == null ? Stream.empty() : causes(cause));
  }
}
