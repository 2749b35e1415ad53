package dev.haechi.fabric.tls;

import java.security.cert.CertificateParsingException;
import java.security.cert.X509Certificate;
import java.time.Instant;
import java.util.Collection;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;

/** What messages say about a certificate. */
final class Certificates {
  /** The kinds of subjectAltName that are a DNS name and an IP address. */
  private static final Set<Integer> HOST_KINDS = Set.of(2, 7);

  private static final int MAX_SHOWN_NAMES = 8;
  private static final int MAX_SHOWN_CHARS = 200;

  private Certificates() {}

  /** Why it is not valid now, as the rest of a sentence. */
  static Optional<String> outOfDate(X509Certificate certificate) {
    Instant now = Instant.now();
    Instant from = certificate.getNotBefore().toInstant();
    Instant until = certificate.getNotAfter().toInstant();
    if (now.isAfter(until)) {
      return Optional.of("expired at " + until + ".\nRenew it.");
    }
    return now.isBefore(from)
        ? Optional.of("is not valid before " + from + ".\nCheck this host's clock.")
        : Optional.empty();
  }

  static List<String> hosts(X509Certificate certificate) {
    Collection<List<?>> names;
    try {
      names = certificate.getSubjectAlternativeNames();
    } catch (CertificateParsingException e) {
      return List.of();
    }
    return names == null
        ? List.of()
        : names.stream()
            .filter(name -> HOST_KINDS.contains((Integer) name.get(0)))
            .map(name -> String.valueOf(name.get(1)))
            .toList();
  }

  /** That it is for other hosts, as the rest of a sentence. */
  static String lacks(X509Certificate certificate, String host) {
    String names =
        hosts(certificate).stream().limit(MAX_SHOWN_NAMES).collect(Collectors.joining(", "));
    return "does not match the host name \"%s\": %s."
        .formatted(
            host, names.isEmpty() ? "it has no subjectAltName" : "it is for " + printable(names));
  }

  /** A stranger's text, made fit for a log. */
  static String printable(String text) {
    return text.substring(0, Math.min(text.length(), MAX_SHOWN_CHARS))
        .replaceAll("[\\p{Cc}\\p{Cf}]", "?");
  }
}
