package dev.haechi.server.admin;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.haechi.config.Secret;
import dev.haechi.protocol.control.Refusal;
import dev.haechi.server.NodeException;
import java.nio.ByteBuffer;
import java.security.GeneralSecurityException;
import java.security.SecureRandom;
import java.util.Arrays;
import java.util.Optional;
import javax.crypto.Cipher;
import javax.crypto.Mac;
import javax.crypto.SecretKeyFactory;
import javax.crypto.spec.GCMParameterSpec;
import javax.crypto.spec.PBEKeySpec;
import javax.crypto.spec.SecretKeySpec;
import org.jspecify.annotations.Nullable;

/**
 * Keeps tenants' secrets off the wire and out of ZooKeeper, by AES-GCM under a key that comes from
 * the admin secret.
 *
 * <p>Between a command and a node with no admin secret there is no key, since anyone may manage
 * that node anyway:
 *
 * <pre>
 * 0, content    or    1, nonce (12 bytes), encrypted content, tag (16 bytes)
 * </pre>
 */
public final class Envelope {
  private static final byte OPEN = 0;
  private static final byte ENCRYPTED = 1;
  private static final int NONCE_BYTES = 12;
  private static final int HEAD_BYTES = 1 + NONCE_BYTES;
  private static final int TAG_BITS = 128;
  private static final int STORAGE_KEY_ITERATIONS = 100_000;
  private static final byte[] PURPOSE = "haechi envelope".getBytes(UTF_8);

  private final SecretKeySpec key;

  /** Encrypted content with its tag, and the nonce that it needs. */
  @SuppressWarnings("ArrayRecordComponent") // Only handed over.
  public record Encrypted(byte[] nonce, byte[] content) {}

  private Envelope(byte[] key) {
    this.key = new SecretKeySpec(key, "AES");
  }

  /** For what is stored, and so can be guessed at for long: its key is slow to derive. */
  public static Envelope forStorage(@Nullable Secret adminSecret, String salt) {
    char[] password = (adminSecret == null ? "" : adminSecret.reveal()).toCharArray();
    int iterations = adminSecret == null ? 1 : STORAGE_KEY_ITERATIONS;
    try {
      return new Envelope(
          SecretKeyFactory.getInstance("PBKDF2WithHmacSHA256")
              .generateSecret(new PBEKeySpec(password, salt.getBytes(UTF_8), iterations, 256))
              .getEncoded());
    } catch (GeneralSecurityException e) {
      throw new IllegalStateException("every JDK has PBKDF2", e);
    }
  }

  /** Prepares the body of a call, or of its answer. */
  public static byte[] wrap(byte[] content, @Nullable Secret adminSecret) {
    if (adminSecret == null) {
      return ByteBuffer.allocate(1 + content.length).put(OPEN).put(content).array();
    }
    Encrypted body = forCalls(adminSecret).encrypt(content);
    return ByteBuffer.allocate(HEAD_BYTES + body.content.length)
        .put(ENCRYPTED)
        .put(body.nonce)
        .put(body.content)
        .array();
  }

  public static byte[] unwrap(byte[] body, @Nullable Secret adminSecret) {
    if (body.length > 0 && body[0] == OPEN) {
      return Arrays.copyOfRange(body, 1, body.length);
    }
    if (adminSecret == null || body.length < HEAD_BYTES) {
      throw otherKey();
    }
    byte[] nonce = Arrays.copyOfRange(body, 1, HEAD_BYTES);
    return forCalls(adminSecret)
        .decrypt(new Encrypted(nonce, Arrays.copyOfRange(body, HEAD_BYTES, body.length)))
        .orElseThrow(Envelope::otherKey);
  }

  public Encrypted encrypt(byte[] content) {
    byte[] nonce = new byte[NONCE_BYTES];
    new SecureRandom().nextBytes(nonce);
    try {
      return new Encrypted(nonce, cipher(Cipher.ENCRYPT_MODE, nonce).doFinal(content));
    } catch (GeneralSecurityException e) {
      throw new IllegalStateException("every JDK has AES-GCM", e);
    }
  }

  /** Empty if it was encrypted under another key, or changed since. */
  public Optional<byte[]> decrypt(Encrypted encrypted) {
    if (encrypted.content.length < TAG_BITS / 8) {
      return Optional.empty();
    }
    try {
      return Optional.of(cipher(Cipher.DECRYPT_MODE, encrypted.nonce).doFinal(encrypted.content));
    } catch (GeneralSecurityException e) {
      return Optional.empty();
    }
  }

  private static Envelope forCalls(Secret adminSecret) {
    try {
      Mac mac = Mac.getInstance("HmacSHA256");
      mac.init(new SecretKeySpec(adminSecret.bytes(), mac.getAlgorithm()));
      return new Envelope(mac.doFinal(PURPOSE));
    } catch (GeneralSecurityException e) {
      throw new IllegalStateException("every JDK has HMAC-SHA256", e);
    }
  }

  private static NodeException otherKey() {
    return new NodeException(
        Refusal.DENIED,
        "the URL's secret is not the node's admin_secret.\nGive that one, or none if it has none.");
  }

  private Cipher cipher(int mode, byte[] nonce) throws GeneralSecurityException {
    Cipher cipher = Cipher.getInstance("AES/GCM/NoPadding");
    cipher.init(mode, key, new GCMParameterSpec(TAG_BITS, nonce));
    return cipher;
  }
}
