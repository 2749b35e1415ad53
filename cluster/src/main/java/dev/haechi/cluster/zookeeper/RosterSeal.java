package dev.haechi.cluster.zookeeper;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.haechi.cluster.topology.ClusterException;
import dev.haechi.cluster.topology.Documents;
import dev.haechi.config.Secret;
import dev.haechi.config.TenantConfig;
import dev.haechi.config.WhenFull;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.security.GeneralSecurityException;
import java.security.SecureRandom;
import java.util.List;
import java.util.OptionalLong;
import java.util.zip.DeflaterOutputStream;
import java.util.zip.InflaterInputStream;
import javax.crypto.AEADBadTagException;
import javax.crypto.Cipher;
import javax.crypto.SecretKey;
import javax.crypto.SecretKeyFactory;
import javax.crypto.spec.GCMParameterSpec;
import javax.crypto.spec.PBEKeySpec;
import javax.crypto.spec.SecretKeySpec;
import org.jspecify.annotations.Nullable;

/**
 * Encrypts the tenants under the admin secret, so that their secrets are neither on the wire to
 * ZooKeeper nor in its files. It also keeps out a node with another admin secret.
 */
public final class RosterSeal {
  /** The environment variable through which a cluster changes its admin secret. */
  public static final String OLD_SECRET = "HAECHI_OLD_ADMIN_SECRET";

  private static final int KEY_ITERATIONS = 100_000;
  private static final int NONCE_BYTES = 12;
  private static final int TAG_BITS = 128;
  private static final String WHAT = "the cluster's list of tenants";

  private final SecureRandom random = new SecureRandom();
  private final SecretKey key;

  public RosterSeal(String cluster, @Nullable Secret adminSecret) {
    char[] password = (adminSecret == null ? "" : adminSecret.reveal()).toCharArray();
    var spec =
        new PBEKeySpec(
            password, cluster.getBytes(UTF_8), adminSecret == null ? 1 : KEY_ITERATIONS, 256);
    try {
      key =
          new SecretKeySpec(
              SecretKeyFactory.getInstance("PBKDF2WithHmacSHA256")
                  .generateSecret(spec)
                  .getEncoded(),
              "AES");
    } catch (GeneralSecurityException e) {
      throw new IllegalStateException("every JDK has PBKDF2", e);
    }
  }

  public byte[] seal(Roster roster) {
    byte[] nonce = new byte[NONCE_BYTES];
    random.nextBytes(nonce);
    var packed = new ByteArrayOutputStream();
    try {
      try (OutputStream out = new DeflaterOutputStream(packed)) {
        out.write(
            Documents.encode(
                new Plain(roster.version(), roster.tenants().stream().map(Tenant::of).toList())));
      }
      return Documents.encode(
          new Sealed(nonce, cipher(Cipher.ENCRYPT_MODE, nonce).doFinal(packed.toByteArray())));
    } catch (IOException | GeneralSecurityException e) {
      throw new IllegalStateException("every JDK has AES-GCM", e);
    }
  }

  public Roster open(byte[] bytes) {
    Sealed sealed = Documents.decode(bytes, Sealed.class, WHAT);
    try (InputStream in =
        new InflaterInputStream(
            new ByteArrayInputStream(
                cipher(Cipher.DECRYPT_MODE, sealed.nonce()).doFinal(sealed.tenants())))) {
      Plain plain = Documents.decode(in.readAllBytes(), Plain.class, WHAT);
      return new Roster(plain.version(), plain.tenants().stream().map(Tenant::config).toList());
    } catch (AEADBadTagException e) {
      throw new ClusterException(
          "this node's admin_secret is not the cluster's.\nGive every node the same one, or none."
              + " To change it, start the nodes with the old one in "
              + OLD_SECRET
              + ".",
          e);
    } catch (IOException | GeneralSecurityException e) {
      throw new ClusterException(WHAT + " is damaged.\nRestore ZooKeeper's data.", e);
    }
  }

  private Cipher cipher(int mode, byte[] nonce) throws GeneralSecurityException {
    Cipher cipher = Cipher.getInstance("AES/GCM/NoPadding");
    cipher.init(mode, key, new GCMParameterSpec(TAG_BITS, nonce));
    return cipher;
  }

  @SuppressWarnings("ArrayRecordComponent") // Only the shape of a document.
  record Sealed(byte[] nonce, byte[] tenants) {}

  record Plain(long version, List<Tenant> tenants) {}

  record Tenant(
      String name,
      long reservation,
      @Nullable Long limit,
      double weight,
      @Nullable Long memory,
      @Nullable WhenFull whenFull,
      String keyspace,
      @Nullable String secret) {

    static Tenant of(TenantConfig tenant) {
      Secret secret = tenant.secret();
      return new Tenant(
          tenant.name(),
          tenant.reservation(),
          boxed(tenant.limit()),
          tenant.weight(),
          boxed(tenant.memory()),
          tenant.whenFull(),
          tenant.keyspace(),
          secret == null ? null : secret.reveal());
    }

    TenantConfig config() {
      return new TenantConfig(
          name,
          reservation,
          optional(limit),
          weight,
          optional(memory),
          whenFull,
          keyspace,
          secret == null ? null : new Secret(secret));
    }

    private static @Nullable Long boxed(OptionalLong value) {
      return value.isPresent() ? Long.valueOf(value.getAsLong()) : null;
    }

    private static OptionalLong optional(@Nullable Long value) {
      return value == null ? OptionalLong.empty() : OptionalLong.of(value);
    }
  }
}
