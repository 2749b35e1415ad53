package dev.haechi.protocol.control;

import java.nio.charset.StandardCharsets;
import java.security.GeneralSecurityException;
import java.security.SecureRandom;
import javax.crypto.Mac;
import javax.crypto.spec.SecretKeySpec;

/**
 * Challenge and response. Each side shows that it knows the secret by an HMAC-SHA-256 over its
 * role, both sides' nonces and the user's name, so no proof serves twice or in the other direction.
 */
public final class Proofs {
  public static final int NONCE_BYTES = 16;

  private static final SecureRandom RANDOM = new SecureRandom();

  private Proofs() {}

  public static byte[] nonce() {
    byte[] nonce = new byte[NONCE_BYTES];
    RANDOM.nextBytes(nonce);
    return nonce;
  }

  public static byte[] ofClient(byte[] secret, byte[] nodeNonce, byte[] clientNonce, String user) {
    return mac('c', secret, nodeNonce, clientNonce, user);
  }

  public static byte[] ofNode(byte[] secret, byte[] nodeNonce, byte[] clientNonce, String user) {
    return mac('n', secret, nodeNonce, clientNonce, user);
  }

  private static byte[] mac(
      char role, byte[] secret, byte[] nodeNonce, byte[] clientNonce, String user) {
    if (nodeNonce.length != NONCE_BYTES || clientNonce.length != NONCE_BYTES) {
      throw new ProtocolException("a nonce must have " + NONCE_BYTES + " bytes");
    }
    try {
      Mac mac = Mac.getInstance("HmacSHA256");
      mac.init(new SecretKeySpec(secret, "HmacSHA256"));
      mac.update((byte) role);
      mac.update(nodeNonce);
      mac.update(clientNonce);
      return mac.doFinal(user.getBytes(StandardCharsets.UTF_8));
    } catch (GeneralSecurityException e) {
      throw new IllegalStateException("this JDK has no HMAC-SHA-256", e);
    }
  }
}
