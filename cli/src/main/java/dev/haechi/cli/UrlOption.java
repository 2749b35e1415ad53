package dev.haechi.cli;

import dev.haechi.client.HaechiClient;
import dev.haechi.config.NodeConfig;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The {@code --url} of every command that talks to a node. Use it as a {@code @Mixin}. */
public final class UrlOption {
  private static final String DEFAULT = "haechi://127.0.0.1:" + NodeConfig.DEFAULT_PORT;

  // No defaultValue from the environment: help could print it, and it may hold a secret.
  @Option(
      names = "--url",
      paramLabel = "URL",
      description = {
        "The node: haechi://[TENANT[:SECRET]@]HOST[:PORT].",
        "With TLS: haechis://...[?ca=FILE].",
        "Default: HAECHI_URL, else " + DEFAULT + "."
      })
  @Nullable String given;

  /** The flag, else the environment, else the default. It may hold a secret: never print it. */
  public String url() {
    if (given != null) {
      return given;
    }
    String inherited = System.getenv("HAECHI_URL");
    return inherited == null || inherited.isBlank() ? DEFAULT : inherited.strip();
  }

  public HaechiClient connect() {
    return HaechiClient.connect(url());
  }

  /** Whether the flag was used. */
  public boolean isGiven() {
    return given != null;
  }
}
