package dev.haechi.acceptance.harness;

import java.nio.file.Path;

/** A {@code haechi serve} that has printed its ready line. */
public record RunningNode(Child process, int port, Path config, Path dir) {
  public String url() {
    return "haechi://127.0.0.1:" + port;
  }

  /** The URL for {@code TENANT} or {@code TENANT:SECRET}. */
  public String url(String user) {
    return "haechi://" + user + "@127.0.0.1:" + port;
  }
}
