package dev.haechi.testkit;

import static dev.haechi.fabric.tls.Der.INTEGER;
import static dev.haechi.fabric.tls.Der.OCTET_STRING;
import static dev.haechi.fabric.tls.Der.SEQUENCE;
import static dev.haechi.fabric.tls.Der.value;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.nio.file.StandardCopyOption.ATOMIC_MOVE;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.math.BigInteger;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyPair;
import java.security.KeyPairGenerator;
import java.security.Signature;
import java.time.Duration;
import java.time.Instant;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.util.Arrays;
import java.util.Base64;
import java.util.HexFormat;
import java.util.concurrent.atomic.AtomicLong;

/** A certificate authority for tests, which needs no other program. */
public final class Authority {
  private static final byte[] VERSION_3 = hex("a003020102");
  private static final byte[] ECDSA_WITH_SHA256 = hex("300a06082a8648ce3d040302");
  private static final byte[] IS_AUTHORITY = hex("300f0603551d130101ff040530030101ff");
  private static final byte[] COMMON_NAME = hex("0603550403");
  private static final byte[] ALTERNATIVE_NAMES = hex("0603551d11");
  private static final int BIT_STRING = 0x03;
  private static final int UTF8_STRING = 0x0c;
  private static final int UTC_TIME = 0x17;
  private static final int SET = 0x31;
  private static final int DNS_NAME = 0x82;
  private static final int IP_ADDRESS = 0x87;
  private static final int EXTENSIONS = 0xa3;
  private static final Duration LIFE = Duration.ofDays(2);
  private static final DateTimeFormatter TIME =
      DateTimeFormatter.ofPattern("yyMMddHHmmss'Z'").withZone(ZoneOffset.UTC);

  private final String name;
  private final KeyPair keys = newKeys();
  private final AtomicLong serials = new AtomicLong();
  private final String certificate;

  /** A certificate and its key, as PEM. */
  public record Issued(long serial, String certificate, String key) {
    /** Replaces NAME.pem and NAME.key in a folder, and returns a node's settings for them. */
    public String writeTo(Path folder, String name) {
      return "tls_certificate = \"%s\"\ntls_key = \"%s\"\n"
          .formatted(
              replace(folder.resolve(name + ".pem"), certificate),
              replace(folder.resolve(name + ".key"), key));
    }
  }

  public Authority(String name) {
    this.name = name;
    certificate = sign(0, name, keys, tomorrow(), IS_AUTHORITY);
  }

  /** Its own certificate, as PEM. */
  public String certificate() {
    return certificate;
  }

  /** Writes its own certificate to a file, which it returns. */
  public Path writeTo(Path file) {
    return replace(file, certificate);
  }

  /** For DNS names and IPv4 addresses. */
  public Issued issue(String... hosts) {
    return issueUntil(tomorrow(), hosts);
  }

  /** Valid for the two days before a time. */
  public Issued issueUntil(Instant expiry, String... hosts) {
    byte[][] names = Arrays.stream(hosts).map(Authority::host).toArray(byte[][]::new);
    byte[] extension =
        value(SEQUENCE, ALTERNATIVE_NAMES, value(OCTET_STRING, value(SEQUENCE, names)));
    KeyPair subject = newKeys();
    long serial = serials.incrementAndGet();
    return new Issued(
        serial,
        sign(serial, "node", subject, expiry, extension),
        pem("PRIVATE KEY", subject.getPrivate().getEncoded()));
  }

  private String sign(long serial, String subject, KeyPair pair, Instant expiry, byte[] extension) {
    byte[] content =
        value(
            SEQUENCE,
            VERSION_3,
            value(INTEGER, BigInteger.valueOf(serial).toByteArray()),
            ECDSA_WITH_SHA256,
            distinguished(name),
            value(SEQUENCE, time(expiry.minus(LIFE)), time(expiry)),
            distinguished(subject),
            pair.getPublic().getEncoded(),
            value(EXTENSIONS, value(SEQUENCE, extension)));
    try {
      Signature signer = Signature.getInstance("SHA256withECDSA");
      signer.initSign(keys.getPrivate());
      signer.update(content);
      byte[] signature = value(BIT_STRING, new byte[1], signer.sign());
      return pem("CERTIFICATE", value(SEQUENCE, content, ECDSA_WITH_SHA256, signature));
    } catch (GeneralSecurityException e) {
      throw new IllegalStateException(e);
    }
  }

  private static KeyPair newKeys() {
    try {
      KeyPairGenerator generator = KeyPairGenerator.getInstance("EC");
      generator.initialize(256);
      return generator.generateKeyPair();
    } catch (GeneralSecurityException e) {
      throw new IllegalStateException(e);
    }
  }

  private static byte[] host(String host) {
    if (!host.matches("[\\d.]+")) {
      return value(DNS_NAME, host.getBytes(UTF_8));
    }
    String[] parts = host.split("\\.", -1);
    byte[] address = new byte[parts.length];
    for (int i = 0; i < parts.length; i++) {
      address[i] = (byte) Integer.parseInt(parts[i]);
    }
    return value(IP_ADDRESS, address);
  }

  private static byte[] distinguished(String name) {
    byte[] text = value(UTF8_STRING, name.getBytes(UTF_8));
    return value(SEQUENCE, value(SET, value(SEQUENCE, COMMON_NAME, text)));
  }

  private static byte[] time(Instant instant) {
    return value(UTC_TIME, TIME.format(instant).getBytes(UTF_8));
  }

  private static Instant tomorrow() {
    return Instant.now().plus(Duration.ofDays(1));
  }

  private static String pem(String label, byte[] der) {
    String body = Base64.getMimeEncoder(64, new byte[] {'\n'}).encodeToString(der);
    return "-----BEGIN %s-----\n%s\n-----END %s-----\n".formatted(label, body, label);
  }

  private static Path replace(Path file, String text) {
    try {
      Path next = file.resolveSibling(file.getFileName() + ".new");
      return Files.move(Files.writeString(next, text), file, ATOMIC_MOVE);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private static byte[] hex(String digits) {
    return HexFormat.of().parseHex(digits);
  }
}
