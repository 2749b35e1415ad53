package dev.haechi.cli;

import dev.haechi.client.HaechiClient;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

@Command(
    name = "get",
    description = "Write a key's value to standard output, byte for byte.",
    footer = {"  haechi get greeting", "  haechi get photo > photo.jpg"})
final class GetCommand implements Runnable {
  @Mixin KeyArgument key;
  @Mixin UrlOption node;

  @Override
  public void run() {
    byte[] keyBytes = key.bytes();
    byte[] value;
    try (HaechiClient client = node.connect()) {
      value = client.get(keyBytes);
    }
    if (value == null) {
      throw key.absent();
    }
    System.out.write(value, 0, value.length);
    if (System.out.checkError()) {
      throw new CommandException(
          ExitStatus.FAILED, "cannot write the whole value: the pipe is closed or the disk full.");
    }
    // Keeps the shell's prompt off the value's line without adding a byte to the output.
    boolean endsLine = value.length == 0 || value[value.length - 1] == '\n';
    if (!endsLine && Terminal.showsOutput() && Terminal.showsErrors()) {
      System.err.println();
    }
  }
}
