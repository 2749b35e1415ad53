package dev.haechi.server.admin;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.haechi.config.Secret;
import dev.haechi.protocol.control.Refusal;
import dev.haechi.server.NodeException;
import java.nio.ByteBuffer;
import java.security.GeneralSecurityException;
import java.security.SecureRandom;
import java.util.Arrays;
import javax.crypto.Cipher;
import javax.crypto.Mac;
import javax.crypto.spec.GCMParameterSpec;
import javax.crypto.spec.SecretKeySpec;
import org.jspecify.annotations.Nullable;

/**
 * Keeps tenants' secrets off the wire between a command and a node, by AES-GCM under a key that
 * comes from the admin secret. Without an admin secret there is no key, and anyone may manage the
 * node anyway.
 *
 * <pre>
 * 0, content    or    1, nonce (12 bytes), encrypted content, tag (16 bytes)
 * </pre>
 */
public final class Envelope {
  private static final byte OPEN = 0;
  private static final byte SEALED = 1;
  private static final int HEAD_BYTES = 1 + 12;
  private static final int TAG_BITS = 128;
  private static final byte[] PURPOSE = "haechi envelope".getBytes(UTF_8);

  private Envelope() {}

  public static byte[] wrap(byte[] content, @Nullable Secret adminSecret) {
    if (adminSecret == null) {
      return ByteBuffer.allocate(1 + content.length).put(OPEN).put(content).array();
    }
    byte[] envelope = new byte[HEAD_BYTES + content.length + TAG_BITS / 8];
    new SecureRandom().nextBytes(envelope);
    envelope[0] = SEALED;
    try {
      cipher(Cipher.ENCRYPT_MODE, envelope, adminSecret)
          .doFinal(content, 0, content.length, envelope, HEAD_BYTES);
    } catch (GeneralSecurityException e) {
      throw new IllegalStateException("every JDK has AES-GCM", e);
    }
    return envelope;
  }

  public static byte[] unwrap(byte[] envelope, @Nullable Secret adminSecret) {
    if (envelope.length > 0 && envelope[0] == OPEN) {
      return Arrays.copyOfRange(envelope, 1, envelope.length);
    }
    if (adminSecret == null || envelope.length < HEAD_BYTES + TAG_BITS / 8) {
      throw otherKey();
    }
    try {
      return cipher(Cipher.DECRYPT_MODE, envelope, adminSecret)
          .doFinal(envelope, HEAD_BYTES, envelope.length - HEAD_BYTES);
    } catch (GeneralSecurityException e) {
      throw otherKey();
    }
  }

  private static NodeException otherKey() {
    return new NodeException(
        Refusal.DENIED,
        "the URL's secret is not the node's admin_secret.\nGive that one, or none if it has none.");
  }

  private static Cipher cipher(int mode, byte[] envelope, Secret adminSecret)
      throws GeneralSecurityException {
    Mac mac = Mac.getInstance("HmacSHA256");
    mac.init(new SecretKeySpec(adminSecret.bytes(), mac.getAlgorithm()));
    Cipher cipher = Cipher.getInstance("AES/GCM/NoPadding");
    cipher.init(
        mode,
        new SecretKeySpec(mac.doFinal(PURPOSE), "AES"),
        new GCMParameterSpec(TAG_BITS, envelope, 1, HEAD_BYTES - 1));
    return cipher;
  }
}
