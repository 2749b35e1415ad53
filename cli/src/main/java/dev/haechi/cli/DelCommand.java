package dev.haechi.cli;

import dev.haechi.client.HaechiClient;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

@Command(
    name = "del",
    description = "Delete a key.",
    footer = {"  haechi del greeting"})
final class DelCommand implements Runnable {
  @Mixin KeyArgument key;
  @Mixin UrlOption node;

  @Override
  public void run() {
    byte[] keyBytes = key.bytes();
    try (HaechiClient client = node.connect()) {
      if (!client.delete(keyBytes)) {
        throw key.absent();
      }
    }
  }
}
