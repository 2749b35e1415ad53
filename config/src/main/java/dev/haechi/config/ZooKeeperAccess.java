package dev.haechi.config;

import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/**
 * How a node connects to ZooKeeper.
 *
 * @param ca what ZooKeeper's certificate is checked against; null for what other nodes' are
 * @param secret the password of the user, in ZooKeeper's scheme {@code digest}
 */
public record ZooKeeperAccess(
    boolean tls, @Nullable Path ca, String user, @Nullable Secret secret) {
  /** In plain text, and as anybody. */
  public static final ZooKeeperAccess OPEN = new ZooKeeperAccess(false, null, "haechi", null);

  public static final String CA = "zookeeper_ca";

  static ZooKeeperAccess from(ConfigTable root, @Nullable Secret secret) {
    boolean tls = root.value("zookeeper_tls", Quantities::flag).orElse(false);
    Path ca = root.path(CA).orElse(null);
    if (ca != null && !tls) {
      throw root.error(CA, "zookeeper_ca has no effect without zookeeper_tls = true. Set both.");
    }
    String user = root.text("zookeeper_user").orElse(null);
    if (user != null && secret == null) {
      throw root.error(
          "zookeeper_user", "zookeeper_user has no effect without zookeeper_secret. Set both.");
    }
    if (user != null && !user.matches("[\\w.@-]{1,64}")) {
      throw root.error(
          "zookeeper_user",
          "zookeeper_user is " + Names.quote(user) + ". Use letters, digits and . _ @ -.");
    }
    return new ZooKeeperAccess(tls, ca, user == null ? OPEN.user : user, secret);
  }
}
