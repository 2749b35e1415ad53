package dev.haechi.cli.ops;

import dev.haechi.client.internal.call.Settings;
import dev.haechi.config.Names;
import dev.haechi.config.Secret;
import org.jspecify.annotations.Nullable;

/** The secret with which a command connects as {@code admin}. */
final class AdminSecret {
  private AdminSecret() {}

  /** Null if the URL has none, or has a tenant's. */
  static @Nullable Secret of(Settings settings) {
    String secret = settings.secret();
    return secret == null || secret.isEmpty() || !settings.user().equals(Names.ADMIN)
        ? null
        : new Secret(secret);
  }
}
