package dev.haechi.cluster.zookeeper;

import com.fasterxml.jackson.annotation.JsonInclude;
import dev.haechi.cluster.topology.ClusterException;
import dev.haechi.config.Secret;
import dev.haechi.config.TenantConfig;
import dev.haechi.config.WhenFull;
import dev.haechi.server.admin.Envelope;
import dev.haechi.server.admin.TenantKeys;
import dev.haechi.server.status.Json;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.zip.DeflaterOutputStream;
import java.util.zip.InflaterInputStream;
import org.jspecify.annotations.Nullable;

/**
 * Encrypts the tenants under the admin secret, so that their secrets are neither on the wire to
 * ZooKeeper nor in its files. It also keeps out a node with another admin secret.
 */
public final class RosterCodec {
  /** The environment variable through which a cluster changes its admin secret. */
  public static final String OLD_SECRET = "HAECHI_OLD_ADMIN_SECRET";

  private static final String WHAT = "the cluster's list of tenants";

  private final Envelope envelope;

  public RosterCodec(String cluster, @Nullable Secret adminSecret) {
    envelope = Envelope.forStorage(adminSecret, cluster);
  }

  public byte[] encode(Roster roster) {
    int format = TenantKeys.formatFor(roster.tenants());
    Plain plain = new Plain(roster.version(), roster.tenants().stream().map(Tenant::of).toList());
    var packed = new ByteArrayOutputStream();
    try (OutputStream out = new DeflaterOutputStream(packed)) {
      out.write(Json.writeDocument(plain));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    Envelope.Encrypted encrypted = envelope.encrypt(packed.toByteArray());
    return Json.writeDocument(new Stored(encrypted.nonce(), encrypted.content()), format);
  }

  public Roster decode(byte[] bytes) {
    Stored stored = Json.readDocument(bytes, Stored.class, WHAT, TenantKeys.NEWEST_FORMAT);
    byte[] packed =
        envelope
            .decrypt(new Envelope.Encrypted(stored.nonce(), stored.tenants()))
            .orElseThrow(RosterCodec::otherSecret);
    try (InputStream in = new InflaterInputStream(new ByteArrayInputStream(packed))) {
      Plain plain = Json.readDocument(in.readAllBytes(), Plain.class, WHAT);
      return new Roster(plain.version(), plain.tenants().stream().map(Tenant::config).toList());
    } catch (IOException e) {
      throw new ClusterException(WHAT + " is damaged.\nRestore ZooKeeper's data.", e);
    }
  }

  private static ClusterException otherSecret() {
    return new ClusterException(
        "this node's admin_secret is not the cluster's.\nGive every node the same one, or none."
            + " To change it, start the nodes with the old one in "
            + OLD_SECRET
            + ".");
  }

  @SuppressWarnings("ArrayRecordComponent") // Only the shape of a document.
  record Stored(byte[] nonce, byte[] tenants) {}

  record Plain(long version, List<Tenant> tenants) {}

  record Tenant(
      String name,
      long reservation,
      @Nullable Long limit,
      double weight,
      @Nullable Long memory,
      @Nullable WhenFull whenFull,
      String keyspace,
      @Nullable String secret,
      @JsonInclude(JsonInclude.Include.NON_EMPTY) @Nullable Map<String, String> keys) {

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
          secret == null ? null : secret.reveal(),
          TenantKeys.of(tenant));
    }

    TenantConfig config() {
      TenantConfig tenant =
          new TenantConfig(
              name,
              reservation,
              optional(limit),
              weight,
              optional(memory),
              whenFull,
              keyspace,
              secret == null ? null : new Secret(secret));
      return keys == null ? tenant : TenantKeys.set(tenant, keys);
    }

    private static @Nullable Long boxed(OptionalLong value) {
      return value.isPresent() ? Long.valueOf(value.getAsLong()) : null;
    }

    private static OptionalLong optional(@Nullable Long value) {
      return value == null ? OptionalLong.empty() : OptionalLong.of(value);
    }
  }
}
